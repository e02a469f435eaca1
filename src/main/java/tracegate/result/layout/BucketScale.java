package tracegate.result.layout;

import java.math.BigInteger;
import java.util.OptionalLong;

/**
 * How a histogram numbers its buckets: by the sign and the bits of a value, or by its quotient.
 *
 * @param width that of every bucket; empty for powers of two
 */
public record BucketScale(OptionalLong width) {
    /** Among powers of two, the bucket of 0. Those of negative values are below it. */
    public static final int ZERO = Long.SIZE;

    /** After the powers, where a table with no keys counts the values that could not be read. */
    public static final int UNAVAILABLE = 2 * Long.SIZE + 1;

    public static final int POWERS = UNAVAILABLE + 1;

    public BigInteger numberOf(BigInteger value) {
        if (width.isEmpty()) {
            return BigInteger.valueOf(ZERO + (long) value.signum() * value.abs().bitLength());
        }
        BigInteger divisor = BigInteger.valueOf(width.getAsLong());
        return value.subtract(value.mod(divisor)).divide(divisor);
    }

    public BigInteger lowestIn(BigInteger bucket) {
        if (width.isPresent()) {
            return bucket.multiply(BigInteger.valueOf(width.getAsLong()));
        }
        int bits = bucket.intValue() - ZERO;
        return bits >= 0
                ? BigInteger.ONE.shiftLeft(bits).shiftRight(1)
                : BigInteger.ONE.subtract(BigInteger.ONE.shiftLeft(-bits));
    }

    public BigInteger highestIn(BigInteger bucket) {
        return lowestIn(bucket.add(BigInteger.ONE)).subtract(BigInteger.ONE);
    }
}
