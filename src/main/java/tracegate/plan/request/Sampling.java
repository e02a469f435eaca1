package tracegate.plan.request;

import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.linux.PerfCounter;
import tracegate.platform.support.Suggestions;
import tracegate.platform.support.Text;

/** A hit at every {@code period} occurrences of a counter. */
public record Sampling(PerfCounter counter, long period) {
    public static final String PREFIX = "sample:";
    private static final Pattern FORM =
            Pattern.compile(PREFIX + "(?:(?<rate>\\d{1,9})[hH][zZ]|(?<counter>[a-z-]+):(?<period>\\d{1,18}))");
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    /** perf_swevent_start_hrtimer lengthens a shorter period to this, and says nothing. */
    private static final long SHORTEST_NANOS = 10_000;

    private static final Path MAX_RATE = Path.of("/proc/sys/kernel/perf_event_max_sample_rate");

    static Sampling parse(String where) {
        Matcher form = FORM.matcher(where);
        Span rest = new Span(where, PREFIX.length(), where.length());
        if (!form.matches() || Long.parseLong(form.group(form.group("rate") != null ? "rate" : "period")) == 0) {
            throw rest.error(
                    "this is no rate, and no counter with a period",
                    "write it as in sample:99hz or sample:page-faults:100");
        }
        if (form.group("rate") != null) {
            long rate = Long.parseLong(form.group("rate"));
            long most = Long.parseLong(KernelFiles.read(MAX_RATE));
            if (rate > most) {
                throw rest.error(
                        "the kernel allows " + Text.count(most, "sample") + " a second",
                        "lower the rate, or raise " + MAX_RATE);
            }
            return new Sampling(PerfCounter.CPU_CLOCK, NANOS_PER_SECOND / rate);
        }
        List<String> names =
                Stream.of(PerfCounter.values()).map(PerfCounter::toString).toList();
        String name = form.group("counter");
        if (!names.contains(name)) {
            throw new Span(where, form.start("counter"), form.end("counter"))
                    .error(
                            "there is no counter " + name,
                            Suggestions.among(names, name, "these are: " + String.join(", ", names)));
        }
        Sampling sampling = new Sampling(
                List.of(PerfCounter.values()).get(names.indexOf(name)), Long.parseLong(form.group("period")));
        if (sampling.counter() == PerfCounter.CPU_CLOCK && sampling.period() < SHORTEST_NANOS) {
            throw new Span(where, form.start("period"), form.end("period"))
                    .error(
                            "the kernel's timer takes a period of at least " + Text.count(SHORTEST_NANOS, "nanosecond"),
                            "give a longer one, or a rate such as sample:99hz");
        }
        return sampling;
    }
}
