package tracegate.result.values;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import tracegate.arch.Register;
import tracegate.platform.support.Text;
import tracegate.result.data.Datum;

/**
 * What one call did between its entry and its end.
 *
 * @param whole the call itself, and the calls that it made
 * @param lines empty if they were not asked for
 * @param hasCalls whether those were
 * @param gaps why it may not be complete
 * @param origin the calls through which its error came, outermost first; empty if that was not asked. The lines are then those of the last
 * @param messages what the kernel said meanwhile
 */
public record Trail(
        Call whole,
        Optional<List<Line>> lines,
        boolean hasCalls,
        Set<Gap> gaps,
        List<Hop> origin,
        List<String> messages) {
    public Trail(Call whole, Optional<List<Line>> lines, boolean hasCalls, Set<Gap> gaps) {
        this(whole, lines, hasCalls, gaps, List.of(), List.of());
    }

    public static final int MAX_STEPS = 10_000;
    public static final int MAX_DEPTH = 16;

    /** Recordings have these by their order. */
    public enum Gap {
        LOST("frames of this call were lost, so some of its steps are missing"),
        TOO_LONG("this call passed the limit of " + Text.count(MAX_STEPS, "step") + ", and the rest is not shown"),
        UNFINISHED("this call was not seen to return"),
        UNSEEN(
                "no step of this call was seen: it may have begun before the run, or another tracer's fexit hook calls it"),
        NO_FAILURE_LEFT("the search got this far before the failures ran out, and the origin may lie deeper"),
        UNPROBED("the origin may lie deeper, in code that takes no probe");

        private final String explanation;

        Gap(String explanation) {
            this.explanation = explanation;
        }

        public String explanation() {
            return explanation;
        }
    }

    /** Recordings have these by their order. */
    public enum Sight {
        SEEN,
        /** A jump leads to its instruction too, and DWARF does not say whether that passes the line by. */
        UNSURE,
        /** The place takes no probe, and lies on a way between its neighbours. */
        UNSEEN
    }

    /** Where a step is. */
    public sealed interface Position {}

    /**
     * A line of the source.
     *
     * @param text "" if the source was not found
     * @param inlined the functions that are inlined on the way to it, outermost first
     */
    public record InSource(String file, int line, String text, List<String> inlined) implements Position {}

    /** The start of a run of instructions with no branch, in code that has no DWARF. */
    public record InCode(String function, long offset) implements Position {}

    /** {@code isFolded} says that text leaves it out. */
    public record Line(Position position, Sight sight, List<Datum.Named> changed, boolean isFolded) {}

    /** A call that has failed. {@code source} is the line at which it made the next call, or decided to fail, as in "mm/shmem.c:123"; "" if that is not known. */
    public record Hop(String function, End end, String source) {}

    /**
     * A call, with those that it made.
     *
     * @param values its arguments; empty if nothing declares them
     * @param began on the frames' clock
     * @param end empty if that was not seen
     * @param isOpaque whether its own calls were asked for, and could not be followed
     */
    public record Call(
            String function,
            boolean isIndirect,
            Sight sight,
            Optional<List<Datum.Named>> values,
            long began,
            Optional<End> end,
            List<Call> calls,
            boolean isOpaque) {}

    /**
     * How a call returned.
     *
     * @param result empty if it has none
     * @param register present if the result has no type, and is just what was in that register
     * @param error the name of the kernel's error that it stands for, or ""
     */
    public record End(long elapsed, Optional<Datum> result, Optional<Register> register, String error) {
        public boolean isTyped() {
            return register.isEmpty();
        }
    }
}
