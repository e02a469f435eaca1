package tracegate.fleet;

import java.time.Duration;
import java.util.Optional;
import tracegate.platform.linux.WallClock;

/**
 * Numbers a fleet's periods by the wall clock: number N ends N lengths after 1970. A run with no length of period has just one, which never ends.
 *
 * @param wallClockOffset this machine's
 */
public record Periods(Optional<Duration> length, long wallClockOffset) {
    /** A machine wakes just after a period's end, by a reading of its clock that may be a little off. */
    private static final long SLACK_NANOS = 1_000_000;

    /** The number of the last period that has ended by then. */
    long endedBy(long wallTime) {
        return length.map(each -> Math.floorDiv(wallTime + SLACK_NANOS, each.toNanos()))
                .orElse(0L);
    }

    long nearestCountIn(long nanos) {
        return length.map(each -> Math.round((double) nanos / each.toNanos())).orElse(0L);
    }

    /** On this machine's clock for frames, and no later than now. */
    long timeOf(long period) {
        return Math.min(
                        WallClock.now(),
                        length.map(each -> period * each.toNanos()).orElse(Long.MAX_VALUE))
                - wallClockOffset;
    }
}
