package tracegate.platform.support;

/** Integers narrower than a long. */
public final class Bits {
    private Bits() {}

    /** The low bits, sign- or zero-extended. */
    public static long extend(long value, int bits, boolean signed) {
        if (bits >= Long.SIZE) {
            return value;
        }
        int spare = Long.SIZE - bits;
        return signed ? value << spare >> spare : value & ((1L << bits) - 1);
    }
}
