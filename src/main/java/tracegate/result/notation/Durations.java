package tracegate.result.notation;

import java.math.BigInteger;
import java.util.List;

/** Lengths of time, to three digits. */
public final class Durations {
    private static final List<String> UNITS = List.of("ns", "us", "ms", "s");
    private static final int DIGITS = 3;
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    private Durations() {}

    public static String textOf(BigInteger nanos) {
        return nanos.bitLength() < Long.SIZE - 2
                ? textOf(nanos.longValue())
                : nanos.divide(BigInteger.valueOf(NANOS_PER_SECOND)) + "s";
    }

    public static String textOf(long nanos) {
        if (nanos < 0) {
            return "-" + textOf(-Math.max(nanos, -Long.MAX_VALUE));
        }
        // The time is rounded to a multiple of step, which is ten to the power of dropped.
        int dropped = 0;
        long step = 1;
        while (step < NANOS_PER_SECOND && (nanos + step / 2) / step >= 1000) {
            step *= 10;
            dropped++;
        }
        String digits = Long.toString((nanos + step / 2) / step);
        int unit = Math.ceilDiv(dropped, DIGITS);
        int point = digits.length() - (unit * DIGITS - dropped);
        return (point == digits.length() ? digits : digits.substring(0, point) + "." + digits.substring(point))
                + UNITS.get(unit);
    }
}
