package tracegate.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** How much {@code run strace} slows a command, beside strace and {@code perf trace}. All write to /dev/null. */
final class StraceBench {
    private static final int RUNS = 3;

    /** perf needs tracefs, which is mounted for it alone. */
    private static final String PERF =
            "unshare -m sh -c 'mount -t tracefs none /sys/kernel/tracing; exec perf trace -o /dev/null \"$@\"' perf";

    private StraceBench() {}

    static void measure(Report report) throws IOException {
        Table table = new Table("Command", "Seconds untraced", "`run strace`", "Its lines", "strace", "`perf trace`");
        for (String command : List.of("dd if=/dev/zero of=/dev/null bs=1 count=200000", "find /usr -size +1000G")) {
            // The command times itself, so that no tracer's start counts.
            Path script = Scratch.write("timed", "TIMEFORMAT='took %R'; time " + command);
            double plain = secondsOf("", script);
            double ours = secondsOf(Tracegate.LAUNCHER + " run strace --", script);
            double strace = secondsOf("strace -f -T -o /dev/null", script);
            boolean isWhole =
                    run(Tracegate.LAUNCHER + " run strace --", script).err().endsWith("; 0 lost\n");
            table.row(
                    "`" + command.replaceAll(" [io]f=\\S+", "") + "`",
                    "%.3f".formatted(plain),
                    "%.1f times".formatted(ours / plain),
                    isWhole ? "all" : "**some lost**",
                    "%.0f times".formatted(strace / plain),
                    "%.1f times".formatted(secondsOf(PERF, script) / plain));
            Limits.require("run strace loses lines of " + command, isWhole);
            Limits.atLeast("strace's cost over ours on " + command, (strace - plain) / (ours - plain), 20);
        }
        report.show("strace", table);
    }

    private static double secondsOf(String tracer, Path script) {
        return Spread.of(Stream.generate(() -> Double.valueOf(
                                new Transcript(run(tracer, script).err())
                                        .matches("took ([\\d.]+)")
                                        .getFirst()))
                        .limit(RUNS)
                        .toList())
                .median();
    }

    private static Outcome run(String tracer, Path script) {
        return Outcome.of("sh", "-c", "LC_ALL=C " + tracer + " bash " + script + " > /dev/null");
    }
}
