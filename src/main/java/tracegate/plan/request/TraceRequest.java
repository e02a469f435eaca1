package tracegate.plan.request;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;

/**
 * A one-liner as the user typed it, apart from its output.
 *
 * @param filters conditions on what every probe shows, which hold no assignment back
 * @param isRecorded whether frames also keep what the expressions read, for GDB
 * @param sources the folders in which the text of lines is looked for
 */
public record TraceRequest(
        List<ProbeRequest> probes,
        List<String> filters,
        Scope scope,
        Limits limits,
        Timing timing,
        boolean isRecorded,
        List<Path> sources) {

    /**
     * How much a run keeps.
     *
     * @param count the hits after which the run ends, or 0 for no limit
     * @param bufferSize the bytes that text shows of a system call's buffer; 0 if no text is written, now or from a recording
     * @param maxKeys how many keys each table and keyed variable holds
     * @param maxKeysOf how many keys these keyed variables hold, if that is more
     */
    public record Limits(long count, int stringSize, int bufferSize, int maxKeys, Map<String, Integer> maxKeysOf) {}

    /**
     * When things happen.
     *
     * @param period how often tables are printed and cleared
     * @param length when the run ends
     */
    public record Timing(Optional<Duration> period, Optional<Duration> length) {
        public static final Timing NONE = new Timing(Optional.empty(), Optional.empty());
    }

    /** The probe whose {@code --stop} has ended the run, if one has. */
    public Optional<ProbeRequest> stopperOf(Status status) {
        return status.stop().orElse(null) instanceof Stop.PassCount(int number)
                ? Optional.of(probes.get(number - 1)).filter(ProbeRequest::stops)
                : Optional.empty();
    }

    public TraceRequest withProbes(List<ProbeRequest> others) {
        return new TraceRequest(others, filters, scope, limits, timing, isRecorded, sources);
    }

    public Scope scopeOf(ProbeRequest probe) {
        return probe.isScoped() ? scope : new Scope.Everything();
    }
}
