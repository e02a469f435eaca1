package tracegate.bench;

import java.util.Optional;
import java.util.OptionalInt;

/**
 * One question, put to every tracer that can answer it.
 *
 * @param subject what the test module is told to run
 * @param records how many records, or counts, one run of it should leave
 * @param trace the arguments of {@code tracegate trace}, quoted for a shell
 * @param bpftrace its program for bpftrace, if it has one
 * @param equivalent the paper's case that asks the same, which is all that the other peers are given
 * @param limit the instructions that Tracegate may add, if there is a limit besides the peers' costs
 * @param bpftraceShare how much of bpftrace's instructions it may add
 */
record Scenario(
        Spot place,
        String title,
        String subject,
        int records,
        String trace,
        Optional<String> bpftrace,
        Optional<PaperCase> equivalent,
        OptionalInt limit,
        double bpftraceShare) {
    /** The rest of the machine switches tasks too. */
    Count countOf(long recorded) {
        long expected = (long) records * Meter.RUNS;
        return new Count(place == Spot.SWITCH && expected > 0 ? Math.min(recorded, expected) : recorded, expected);
    }

    @Override
    public String toString() {
        return place.title + ", " + title;
    }
}
