package tracegate.compiler.ir;

import java.util.function.UnaryOperator;

/** {@code base + offset}. */
public record Address(Value base, long offset) {
    public static Address of(Value base) {
        return new Address(base, 0);
    }

    Address map(UnaryOperator<Value> replace) {
        return new Address(replace.apply(base), offset);
    }

    @Override
    public String toString() {
        return offset == 0 ? "[" + base + "]" : "[%s %+d]".formatted(base, offset);
    }
}
