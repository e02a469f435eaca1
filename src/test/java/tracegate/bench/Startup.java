package tracegate.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import tracegate.testing.Outcome;

/** The time from starting {@code tracegate gdb} until GDB has run its first command. */
final class Startup {
    private static final int RUNS = 3;

    private Startup() {}

    static void measure(Report report) throws IOException {
        List<Double> cold = new ArrayList<>();
        List<Double> warm = new ArrayList<>();
        try (Firing workload = new Firing()) {
            for (int run = 0; run < RUNS; run++) {
                Path cache = Files.createTempDirectory("tracegate-bench");
                try {
                    cold.add(secondsToPrompt(workload, cache));
                    warm.add(secondsToPrompt(workload, cache));
                } finally {
                    Outcome.of("rm", "-r", cache.toString());
                }
            }
        }
        Table table = new Table("`tracegate gdb`", "Seconds to the prompt");
        addRow(table, "Warm cache", Spread.of(warm), 1.5);
        addRow(table, "Empty cache", Spread.of(cold), 5);
        report.show("startup", table);
    }

    private static double secondsToPrompt(Firing workload, Path cache) {
        ProcessBuilder command = Gdb.tracing(workload.pid());
        command.environment().put("XDG_CACHE_HOME", cache.toString());
        Stopwatch watch = new Stopwatch();
        try (Gdb gdb = new Gdb(command)) {
            // Only a stub that is connected can answer this.
            gdb.run("monitor help");
            return watch.seconds();
        }
    }

    private static void addRow(Table table, String name, Spread seconds, double limit) {
        table.row(name, seconds.fractional());
        Limits.atMost(name + ": the time to the prompt", seconds.median(), limit);
    }
}
