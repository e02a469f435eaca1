package tracegate.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** {@code tracegate trace}: how soon it is attached, what it takes while idle, and how fast it writes frames. */
final class Streaming {
    private static final int STARTS = 5;
    private static final Duration SETTLING = Duration.ofSeconds(1);
    private static final Duration IDLING = Duration.ofSeconds(5);
    private static final Duration QUIET = Duration.ofMillis(100);

    /** Fits in the rings, since two CPUs that only fire leave none to write. */
    private static final int BURST = 500_000;

    private static final int WRITES = 3_000_000;

    private final HostEvent event = HostEvent.find();
    private final Table table = new Table("`tracegate trace`", "Measured");
    private final Path output = Scratch.path("output");
    private final Firing workload;

    private Streaming(Firing workload) {
        this.workload = workload;
    }

    static void measure(Report report) throws IOException {
        try (Firing workload = new Firing()) {
            Streaming bench = new Streaming(workload);
            bench.starting();
            bench.idling();
            bench.recording();
            bench.json();
            bench.pipe("text", "Text");
            bench.pipe("json", "JSON");
            report.show("trace", bench.table);
        }
    }

    private void starting() {
        List<Double> seconds = new ArrayList<>();
        for (int start = 0; start <= STARTS; start++) {
            Stopwatch watch = new Stopwatch();
            try (Dialogue trace = attach()) {
                seconds.add(watch.seconds());
                trace.terminate();
            }
        }
        // The first start fills the cache.
        Spread warm = Spread.of(seconds.subList(1, seconds.size()));
        table.row("Seconds until attached, warm cache", warm.fractional());
        Limits.atMost("the time until attached", warm.median(), 1);
    }

    private void idling() throws IOException {
        try (Dialogue trace = attach()) {
            Stopwatch.pause(SETTLING);
            double before = trace.cpuSeconds();
            Stopwatch.pause(IDLING);
            double percent = 100 * (trace.cpuSeconds() - before) / IDLING.toSeconds();
            double megabytes = trace.peakMegabytes();
            trace.terminate();
            table.row("Peak memory before frames", "%.0f MB".formatted(megabytes));
            Limits.below("the memory before frames", megabytes, 150);
            table.row("CPU while no frames arrive", "%.1f%%".formatted(percent));
            Limits.below("the percentage of a CPU while idle", percent, 1);
        }
    }

    private void recording() throws IOException {
        Path recording = Scratch.path("recording");
        int bursts = 10;
        double seconds = cpuSecondsFor(bursts, "-o", recording.toString());
        List<String> replay =
                new ArrayList<>(List.of(Tracegate.LAUNCHER, "gdb", "--replay", recording.toString(), "--"));
        replay.addAll(Gdb.OPTIONS);
        try (Gdb gdb = new Gdb(new ProcessBuilder(replay))) {
            addRate("Frames recorded", new Count(gdb.frames(), (long) bursts * BURST), seconds, 2_000_000);
        } finally {
            Files.delete(recording);
        }
    }

    private void json() throws IOException {
        int bursts = 4;
        double seconds = cpuSecondsFor(bursts, "--format", "json");
        try (Stream<String> lines = Files.lines(output)) {
            addRate("Lines of JSON", new Count(lines.count(), (long) bursts * BURST), seconds, 500_000);
        } finally {
            Files.delete(output);
        }
    }

    /** dd, Tracegate and the reader share two CPUs, so the rate is dd's own unless lines are lost. */
    private void pipe(String format, String title) {
        Outcome outcome = Tracegate.typed(
                "trace syscalls:sys_enter_write --if 'fd == 1' --format %s -- dd if=/dev/zero of=/dev/null bs=1 count=%d | wc -l"
                        .formatted(format, WRITES));
        Count count = new Count(Long.parseLong(outcome.out().strip()), WRITES);
        double seconds = Double.parseDouble(
                new Transcript(outcome.err()).matches("copied, ([\\d.]+) s").getFirst());
        table.row(
                "%s from `dd bs=1` into a pipe, in lines a second of wall-clock time".formatted(title),
                "%,.0f (%s)".formatted(Math.floor(count.recorded() / seconds / 1000) * 1000, count));
        Limits.require(title + " loses lines of dd's", count.isRight());
    }

    private void addRate(String what, Count count, double seconds, int target) {
        double rate = Math.floor(count.recorded() / seconds / 1000) * 1000;
        table.row(what + " in a second of its CPU time", "%,.0f (%s)".formatted(rate, count));
        Limits.atLeast(what, rate, target);
    }

    private double cpuSecondsFor(int bursts, String... options) {
        try (Dialogue trace = attach(options)) {
            double before = cpuSecondsOnceQuiet(trace);
            double after = before;
            for (int burst = 0; burst < bursts; burst++) {
                workload.flood(BURST);
                after = cpuSecondsOnceQuiet(trace);
            }
            trace.terminate();
            return after - before;
        }
    }

    private static double cpuSecondsOnceQuiet(Dialogue trace) {
        double earlier;
        double now = trace.cpuSeconds();
        do {
            Stopwatch.pause(QUIET);
            earlier = now;
            now = trace.cpuSeconds();
        } while (now > earlier);
        return now;
    }

    private Dialogue attach(String... options) {
        List<String> command = new ArrayList<>(List.of("sh", "-c", "exec \"$@\" >\"$0\"", output.toString()));
        command.addAll(List.of(Tracegate.LAUNCHER, "trace", event.id(), "--collect", event.sum()));
        command.addAll(List.of("--pid", Long.toString(workload.pid())));
        command.addAll(List.of(options));
        Dialogue trace = new Dialogue(command);
        trace.readThrough("Ctrl-C ends it");
        return trace;
    }
}
