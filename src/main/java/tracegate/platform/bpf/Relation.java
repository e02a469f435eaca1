package tracegate.platform.bpf;

/** What a conditional jump tests. Those that begin with S are signed. */
public enum Relation {
    EQ(0x10, "=="),
    NE(0x50, "!="),
    GT(0x20, ">"),
    GE(0x30, ">="),
    LT(0xa0, "<"),
    LE(0xb0, "<="),
    SGT(0x60, "s>"),
    SGE(0x70, "s>="),
    SLT(0xc0, "s<"),
    SLE(0xd0, "s<=");

    final int code;
    private final String symbol;

    Relation(int code, String symbol) {
        this.code = code;
        this.symbol = symbol;
    }

    public String symbol() {
        return symbol;
    }

    public boolean isSigned() {
        return this == SGT || this == SGE || this == SLT || this == SLE;
    }

    public Relation negated() {
        return switch (this) {
            case EQ -> NE;
            case NE -> EQ;
            case GT -> LE;
            case GE -> LT;
            case LT -> GE;
            case LE -> GT;
            case SGT -> SLE;
            case SGE -> SLT;
            case SLT -> SGE;
            case SLE -> SGT;
        };
    }

    /** The same test with its operands exchanged. */
    public Relation mirrored() {
        return switch (this) {
            case EQ, NE -> this;
            case GT -> LT;
            case GE -> LE;
            case LT -> GT;
            case LE -> GE;
            case SGT -> SLT;
            case SGE -> SLE;
            case SLT -> SGT;
            case SLE -> SGE;
        };
    }

    public boolean holds(Width width, long left, long right) {
        int order = isSigned()
                ? Long.compare(width.signed(left), width.signed(right))
                : Long.compareUnsigned(width.unsigned(left), width.unsigned(right));
        return switch (this) {
            case EQ -> order == 0;
            case NE -> order != 0;
            case GT, SGT -> order > 0;
            case GE, SGE -> order >= 0;
            case LT, SLT -> order < 0;
            case LE, SLE -> order <= 0;
        };
    }
}
