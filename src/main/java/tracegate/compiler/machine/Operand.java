package tracegate.compiler.machine;

/** What an instruction reads: a virtual register or a constant. */
public sealed interface Operand permits Virtual, Operand.Constant {
    record Constant(long value) implements Operand {}

    static Operand of(long value) {
        return new Constant(value);
    }
}
