package tracegate.result.values;

import java.util.List;
import java.util.Optional;
import tracegate.result.data.Datum;

/**
 * The branches that tell two groups of a function's calls apart.
 *
 * @param event the function, as output names it
 * @param withCalls how many calls the condition held for
 * @param findings the most telling first. Empty if there are none, or a group is too small to say
 */
public record Contrast(String event, String condition, long withCalls, long withoutCalls, List<Finding> findings) {
    /** With fewer calls in a group, chance explains too much. */
    public static final int SMALLEST_GROUP = 5;

    /**
     * A line, or without DWARF a branch's target.
     *
     * @param test the line whose test leads there
     */
    public record Finding(Trail.Position position, Optional<Trail.Position> test, Group with, Group without) {}

    /** {@code example} has the locals of one of the calls that ran the line. */
    public record Group(long calls, long ran, List<Datum.Named> example) {
        public double share() {
            return (double) ran / calls;
        }
    }

    public boolean hasTooFewCalls() {
        return Math.min(withCalls, withoutCalls) < SMALLEST_GROUP;
    }
}
