package tracegate.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.ToLongFunction;
import tracegate.testing.Guest;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** What {@code --by '$ubt'} costs a hit, loses in a burst, and takes to start. */
final class StackBench {
    private static final long HITS = (long) Meter.CALLS * Meter.RUNS;
    private static final String JAVA = ProcessHandle.current().info().command().orElseThrow();

    private record Start(double seconds, double megabytes) {}

    private StackBench() {}

    static void measureCost(Report report) throws IOException {
        try (Guest guest = Guest.boot("6.1", Meter.bootOptionsWithBpftrace())) {
            guest.run("mount -t debugfs debugfs /sys/kernel/debug && mount -t tracefs tracefs /sys/kernel/tracing");
            Meter meter = new Meter(guest, List.of("nested", "unmapping"));
            long usual;
            long afterUnmapping;
            String folded;
            try (GuestCommand trace = new GuestCommand(
                    guest,
                    "tracegate trace syscalls:sys_enter_pread64 --if 'pos == 0x7ace' --by '$ubt' --format folded ",
                    "Ctrl-C ends it")) {
                meter.run("metered nested 1 1; sleep 20");
                usual = meter.added("nested");
                afterUnmapping = meter.added("unmapping");
                folded = trace.end();
            }
            Limits.require(
                    "the stacks are not whole: " + folded,
                    folded.matches("(?s)_start;([^;\n]+;){8}syscall " + (2 * HITS + 1) + "\n.*"));
            long bpftrace = meter.added(
                    "nested",
                    meter.run(Peer.bpftrace(
                            "tracepoint:syscalls:sys_enter_pread64 /args.pos == 0x7ace/ { @count[ustack] = count(); }",
                            "nested")));

            Table table = new Table("Tracegate", "Its first hit after an unmapping", "bpftrace");
            table.row("%,d".formatted(usual), "%,d".formatted(afterUnmapping), "%,d".formatted(bpftrace));
            report.show("stack-cost", table);
            Limits.atMost("the instructions for a stack of ten frames", (double) usual, 3000);
        }
    }

    static void measureOnHost(Report report) throws IOException {
        Path library = Files.copy(Path.of("/usr/lib/x86_64-linux-gnu/libc.so.6"), Scratch.path("libc.so.6"));
        Table losses = new Table("Hits of", "Hits", "Lost", "Cut short");
        addLosses(
                losses,
                "A burst of `lseek` after slow ones",
                "syscalls:sys_enter_lseek",
                Scratch.compile("bias.c", "bias", "-O2").toString());
        addLosses(losses, "The system calls of `find /usr`", "raw_syscalls:sys_enter", "find /usr -size +1000G");
        addLosses(
                losses,
                "Python's `malloc`",
                library + ":malloc",
                "env PYTHONMALLOC=malloc LD_LIBRARY_PATH=" + library.getParent()
                        + " /usr/bin/python3 -c 'for i in range(1000000): pass'");
        report.show("stack-losses", losses);

        Table tables = new Table("Process", "Seconds, empty cache", "Seconds, warm cache", "Peak memory");
        addStart(
                tables,
                "A JVM",
                JAVA,
                Scratch.write("Idle.java", "void main() { IO.println(\"started\"); IO.readln(); }")
                        .toString());
        addStart(tables, "Node", "node", "-e", "console.log('started'); process.stdin.resume()");
        report.show("stack-tables", tables);
    }

    private static void addLosses(Table table, String title, String place, String command) {
        Outcome run = Tracegate.typed("trace " + place + " --by '$ubt' --format folded -- " + command);
        ToLongFunction<String> hitsWith = frame -> run.out()
                .lines()
                .filter(line -> line.contains(frame))
                .mapToLong(line -> Long.parseLong(line.substring(line.lastIndexOf(' ') + 1)))
                .sum();
        table.row(
                title,
                "%,d".formatted(hitsWith.applyAsLong("")),
                "%,d".formatted(hitsWith.applyAsLong("[lost")),
                "%,d".formatted(hitsWith.applyAsLong("[truncated]")));
        Limits.require(title + " lost hits: " + run.err(), run.err().contains("; 0 lost"));
    }

    private static void addStart(Table table, String title, String... command) throws IOException {
        try (Dialogue process = new Dialogue(List.of(command))) {
            process.readThrough("started");
            Path cache = Scratch.path("cache");
            // The first run fills the cache with all but the tables.
            start(process, "comm", cache);
            Start plain = start(process, "comm", cache);
            Start cold = start(process, "$ubt", cache);
            Start warm = start(process, "$ubt", cache);
            table.row(
                    title,
                    "%.2f".formatted(cold.seconds() - plain.seconds()),
                    "%.2f".formatted(warm.seconds() - plain.seconds()),
                    "%.0f MB".formatted(cold.megabytes() - plain.megabytes()));
            // A run waits no longer than 2 s for its tables.
            Limits.below("the seconds for the tables of " + title, cold.seconds() - plain.seconds(), 1.9);
            Limits.atMost("the megabytes for the tables of " + title, cold.megabytes() - plain.megabytes(), 100);
        }
    }

    private static Start start(Dialogue process, String key, Path cache) throws IOException {
        ProcessBuilder command = new ProcessBuilder(
                Tracegate.LAUNCHER,
                "trace",
                "syscalls:sys_enter_chdir",
                "--by",
                key,
                "--pid",
                Long.toString(process.pid()));
        command.environment().put("XDG_CACHE_HOME", cache.toString());
        Stopwatch watch = new Stopwatch();
        try (Dialogue trace = new Dialogue(command)) {
            trace.readThrough("Ctrl-C ends it");
            Start start = new Start(watch.seconds(), trace.peakMegabytes());
            trace.terminate();
            return start;
        }
    }
}
