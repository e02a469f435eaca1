package tracegate.platform.bpf;

/** The arithmetic that every supported kernel has. Division is unsigned. */
public enum AluOp {
    ADD(0x00, "+"),
    SUB(0x10, "-"),
    MUL(0x20, "*"),
    DIV(0x30, "/"),
    OR(0x40, "|"),
    AND(0x50, "&"),
    LSH(0x60, "<<"),
    RSH(0x70, ">>"),
    MOD(0x90, "%"),
    XOR(0xa0, "^"),
    MOV(0xb0, ""),
    ARSH(0xc0, "s>>");

    final int code;
    private final String symbol;

    AluOp(int code, String symbol) {
        this.code = code;
        this.symbol = symbol;
    }

    public String symbol() {
        return symbol;
    }

    public boolean commutes() {
        return this == ADD || this == MUL || this == OR || this == AND || this == XOR;
    }

    /** What the instruction computes, including eBPF's results for a zero divisor. */
    public long apply(Width width, long left, long right) {
        long a = width.unsigned(left);
        long b = width.unsigned(right);
        long shift = b & (width.bits() - 1);
        return width.unsigned(
                switch (this) {
                    case ADD -> a + b;
                    case SUB -> a - b;
                    case MUL -> a * b;
                    case DIV -> b == 0 ? 0 : Long.divideUnsigned(a, b);
                    case MOD -> b == 0 ? a : Long.remainderUnsigned(a, b);
                    case OR -> a | b;
                    case AND -> a & b;
                    case XOR -> a ^ b;
                    case LSH -> a << shift;
                    case RSH -> a >>> shift;
                    case ARSH -> width.signed(a) >> shift;
                    case MOV -> b;
                });
    }
}
