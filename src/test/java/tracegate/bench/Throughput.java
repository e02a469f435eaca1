package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import tracegate.testing.Transcript;

/** How time and memory grow with the frames and with the tracepoints. */
final class Throughput {
    private static final List<Integer> HITS = List.of(1_000, 1_000_000, 10_000_000);
    private static final List<Integer> TRACEPOINTS = List.of(10, 100, 1000);
    private static final int HITS_PER_TRACEPOINT = 100;
    private static final int SEARCHES = 100;
    private static final int SEARCH_ROUNDS = 9;
    private static final int OVERHEAD_MEGABYTES = 200;

    private Throughput() {}

    static void measure(Report report) throws IOException {
        HostEvent event = HostEvent.find();
        Table frames =
                new Table("Frames", "Until `tstop` returns", "Buffer in use", "Peak memory beyond it", "`tfind N`");
        Table tracepoints = new Table("Tracepoints", "`tstart`", "`tstop`", "Peak memory", "Frames");
        try (Firing workload = new Firing()) {
            for (int hits : HITS) {
                flood(frames, event, workload, hits);
            }
            report.show("frames", frames);
            for (int count : TRACEPOINTS) {
                crowd(tracepoints, event, workload, count);
            }
            report.show("tracepoints", tracepoints);
        }
    }

    private static void flood(Table table, HostEvent event, Firing workload, int hits) throws IOException {
        try (Gdb gdb = new Gdb(Gdb.tracing(workload.pid()))) {
            gdb.run(Gdb.LARGEST_BUFFER, event.tracepoint(PaperCase.BOTH), "tstart");
            Stopwatch watch = new Stopwatch();
            long fired = workload.flood(hits).calls();
            gdb.run("tstop");
            double seconds = watch.seconds();
            Count count = new Count(gdb.frames(), fired);
            double search = searchSeconds(gdb, count.recorded());
            double buffer = bufferMegabytes(gdb);
            double overhead = gdb.peakMegabytes() - buffer;
            Limits.require("frames were lost: " + count, count.recorded() >= fired);
            Limits.atMost("the memory beyond the buffer", overhead, OVERHEAD_MEGABYTES);
            table.row(
                    count.toString(),
                    "%.2f s".formatted(seconds),
                    "%.0f MB".formatted(buffer),
                    "%.0f MB".formatted(overhead),
                    "%.2f ms".formatted(search * 1000));
        }
    }

    private static double bufferMegabytes(Gdb gdb) {
        Transcript status = gdb.run("tstatus");
        long free = Long.parseLong(status.matches("has (\\d+) bytes of").getFirst());
        return (Long.parseLong(status.matches("of (\\d+) bytes free").getFirst()) - free) / 1e6;
    }

    /** The time of one search for a random frame, with what GDB then reads to show it. */
    private static double searchSeconds(Gdb gdb, long frames) {
        Random random = new Random(0);
        List<Double> rounds = new ArrayList<>();
        for (int round = 0; round < SEARCH_ROUNDS; round++) {
            String[] searches = random.longs(SEARCHES, 0, frames)
                    .mapToObj(frame -> "tfind " + frame)
                    .toArray(String[]::new);
            rounds.add(Stopwatch.secondsOf(() -> gdb.run(searches)) / SEARCHES);
        }
        return Spread.of(rounds).median();
    }

    private static void crowd(Table table, HostEvent event, Firing workload, int count) throws IOException {
        try (Gdb gdb = new Gdb(Gdb.tracing(workload.pid()))) {
            for (int i = 1; i <= count; i++) {
                gdb.run(PaperCase.BOTH.tracepoint(event.trace(), event.sum() + "+" + i));
            }
            double starting = Stopwatch.secondsOf(() -> gdb.run("tstart"));
            long fired = workload.flood(HITS_PER_TRACEPOINT).calls();
            double stopping = Stopwatch.secondsOf(() -> gdb.run("tstop"));
            table.row(
                    "%,d".formatted(count),
                    "%.2f s".formatted(starting),
                    "%.2f s".formatted(stopping),
                    "%.0f MB".formatted(gdb.peakMegabytes()),
                    new Count(gdb.frames(), fired * count).toString());
        }
    }
}
