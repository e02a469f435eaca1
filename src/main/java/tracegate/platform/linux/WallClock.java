package tracegate.platform.linux;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.function.LongSupplier;

/** What turns a time of {@link MonotonicClock} into nanoseconds since 1970. It changes when the clock is set or the machine sleeps. */
public final class WallClock implements LongSupplier {
    private static final long PERIOD = 100_000_000;
    /** A smaller difference is an error of reading, which must not put lines out of order. */
    private static final long LEAST_STEP = 1_000_000;

    private static final int READINGS = 3;

    private long offset = offset();
    private long checked = System.nanoTime();

    /** In nanoseconds since 1970. */
    public static long now() {
        return ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now());
    }

    /** The best of a few readings, since a thread can be preempted between the two clocks. */
    public static long offset() {
        long best = 0;
        long shortest = Long.MAX_VALUE;
        for (int i = 0; i < READINGS; i++) {
            long before = MonotonicClock.nanos();
            long now = now();
            long taken = MonotonicClock.nanos() - before;
            if (taken < shortest) {
                shortest = taken;
                best = now - before - taken / 2;
            }
        }
        return best;
    }

    @Override
    public long getAsLong() {
        if (System.nanoTime() - checked > PERIOD) {
            checked = System.nanoTime();
            long current = offset();
            offset = Math.abs(current - offset) < LEAST_STEP ? offset : current;
        }
        return offset;
    }
}
