package tracegate.compiler.ir;

import java.util.Optional;
import java.util.function.UnaryOperator;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;

/** A comparison of the low {@code width} bits of two values. */
public record Test(Relation relation, Width width, Value left, Value right) {
    public static Test of(Relation relation, Value left, Value right) {
        return new Test(relation, Width.W64, left, right);
    }

    public Test negated() {
        return new Test(relation.negated(), width, left, right);
    }

    public Test mirrored() {
        return new Test(relation.mirrored(), width, /* left= */ right, /* right= */ left);
    }

    public Test map(UnaryOperator<Value> replace) {
        return new Test(relation, width, replace.apply(left), replace.apply(right));
    }

    /** The outcome, if both sides are constant. */
    public Optional<Boolean> outcome() {
        return left instanceof Value.Const(long a) && right instanceof Value.Const(long b)
                ? Optional.of(relation.holds(width, a, b))
                : Optional.empty();
    }

    @Override
    public String toString() {
        return left + " " + relation.symbol() + " " + right + (width == Width.W32 ? " (32-bit)" : "");
    }
}
