package tracegate.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** How soon the returns of a whole library are traced, and what that takes while nothing calls them. */
final class LibraryReturns {
    private static final Duration SETTLING = Duration.ofSeconds(3);
    private static final Duration IDLING = Duration.ofSeconds(5);

    private LibraryReturns() {}

    static void measure(Report report) throws IOException {
        Path copy = Files.copy(Path.of("/usr/lib/x86_64-linux-gnu/libsqlite3.so.0"), Scratch.path("libsqlite3.so.0"));
        Stopwatch watch = new Stopwatch();
        try (Dialogue trace = new Dialogue(List.of(
                Tracegate.LAUNCHER,
                "trace",
                copy + ":*%return",
                "--by",
                "probe",
                "--",
                "sh",
                "-c",
                "echo started; read line"))) {
            trace.readThrough("started");
            double seconds = watch.seconds();
            Stopwatch.pause(SETTLING);
            double before = trace.cpuSeconds();
            Stopwatch.pause(IDLING);
            double percent = 100 * (trace.cpuSeconds() - before) / IDLING.toSeconds();
            Table table = new Table("Seconds until attached", "CPU while idle");
            table.row("%.1f".formatted(seconds), "%.1f%%".formatted(percent));
            report.show("returns", table);
            Limits.atMost("the time until a library's returns are attached", seconds, 10);
            Limits.below("the percentage of a CPU while those are idle", percent, 1);
        }
    }
}
