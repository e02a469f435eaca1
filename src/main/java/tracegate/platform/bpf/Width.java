package tracegate.platform.bpf;

/** How much of a register an operation sees. A 32-bit result clears the upper half. */
public enum Width {
    W32(32),
    W64(64);

    private final int bits;

    Width(int bits) {
        this.bits = bits;
    }

    public int bits() {
        return bits;
    }

    public long unsigned(long value) {
        return this == W32 ? value & 0xffff_ffffL : value;
    }

    public long signed(long value) {
        return this == W32 ? (int) value : value;
    }
}
