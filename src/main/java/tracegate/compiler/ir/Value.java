package tracegate.compiler.ir;

/** An operand. As an {@link Op} it means "the same as this". */
public sealed interface Value extends Op {
    record Const(long bits) implements Value {
        @Override
        public String toString() {
            return bits == (short) bits ? Long.toString(bits) : "0x" + Long.toHexString(bits);
        }
    }

    /** Assigned once: by an instruction, or as a block's parameter. */
    record Temp(int id) implements Value {
        @Override
        public String toString() {
            return "t" + id;
        }
    }

    static Value of(long bits) {
        return new Const(bits);
    }
}
