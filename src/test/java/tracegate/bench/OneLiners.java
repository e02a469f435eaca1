package tracegate.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import tracegate.target.kernel.StoredKernel;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** How long a one-liner takes before and after its hits: as a whole on an event, and to compile with a kernel's DWARF. */
final class OneLiners {
    private static final int RUNS = 11;
    private static final String PEAK = "grep VmHWM /proc/$PPID/status";

    private final Table table = new Table("One-liner", "Seconds", "Peak memory");

    static void measure(Report report) throws IOException {
        OneLiners bench = new OneLiners();
        bench.onEvent();
        bench.readingTables();
        bench.withDwarf();
        report.show("one-liner", bench.table);
    }

    private void onEvent() throws IOException {
        String sid = PeerRunner.bootOptions(Peer.BPFTRACE.builders()).getLast().replace(":/usr", "/lib/sid");
        // bpftrace needs tracefs, which is mounted for it alone.
        String bpftrace = """
            mount -t tracefs none /sys/kernel/tracing; libraries=$0/usr/lib/x86_64-linux-gnu
            exec $libraries/ld-linux-x86-64.so.2 --library-path $libraries $0/bpftrace -c /usr/bin/true \
                -e 'tracepoint:syscalls:sys_enter_openat /pid == cpid && args.flags == 0/ { print(str(args.filename)); }'""";
        List<Double> theirs = new ArrayList<>();
        List<Double> ours = new ArrayList<>();
        List<Double> everyCall = new ArrayList<>();
        // The first run fills the cache.
        trace(Tracegate.LAUNCHER);
        for (int run = 0; run < RUNS; run++) {
            theirs.add(Stopwatch.secondsOf(() -> succeeding("unshare", "-m", "sh", "-ec", bpftrace, sid)));
            ours.add(Stopwatch.secondsOf(() -> succeeding(
                    Tracegate.LAUNCHER, "trace", "syscalls:sys_enter_openat", "--if", "flags == 0", "--", "true")));
            everyCall.add(
                    Stopwatch.secondsOf(() -> succeeding(Tracegate.LAUNCHER, "trace", "syscalls:*", "--", "true")));
        }
        double megabytes = megabytesIn(trace(Tracegate.LAUNCHER));
        table.row("On an event, from start to end", Spread.of(ours).fractional(), "%.0f MB".formatted(megabytes));
        table.row("The same in bpftrace", Spread.of(theirs).fractional(), "");
        table.row("`'syscalls:*' -- true`", Spread.of(everyCall).fractional(), "");
        Limits.atMost(
                "a one-liner's time beside bpftrace's",
                Spread.ofRatios(ours, theirs).median(),
                1);
        Limits.atMost(
                "the time of syscalls:* in one-liners",
                Spread.ofRatios(everyCall, ours).median(),
                3);
        Limits.below("a one-liner's memory", megabytes, 100);
    }

    /** A table's time is the CPU time beyond that of the same hits in a table of one row. */
    private void readingTables() {
        String program = Scratch.compile("many-keys.c", "many-keys", "-O1").toString();
        for (int rows : List.of(65_000, 1_000_000)) {
            List<Double> seconds = new ArrayList<>();
            double megabytes = 0;
            for (int run = 0; run < 3; run++) {
                double[] many = usageOf("offset", rows, program);
                seconds.add(many[0] - usageOf("whence", rows, program)[0]);
                megabytes = Math.max(megabytes, many[1]);
            }
            table.row(
                    "Reading and printing a table of %,d rows, in CPU time".formatted(rows),
                    "%.2f".formatted(Spread.of(seconds).median()),
                    "%.0f MB".formatted(megabytes));
            if (rows < 100_000) {
                Limits.below(
                        "the CPU time of a table of 65,000 rows",
                        Spread.of(seconds).median(),
                        0.3);
            } else {
                Limits.below("the memory of a table of a million rows", megabytes, 200);
            }
        }
    }

    /** Seconds of CPU, and peak megabytes. */
    private static double[] usageOf(String key, int rows, String program) {
        String[] used = succeeding(
                        "sh",
                        "-c",
                        "/usr/bin/time -f '%%U %%S %%M' %s trace syscalls:sys_enter_lseek --by %s --max-keys %d -- %s %3$d 2>&1 > /dev/null | tail -n 1"
                                .formatted(Tracegate.LAUNCHER, key, rows, program))
                .strip()
                .split(" ", -1);
        return new double[] {Double.parseDouble(used[0]) + Double.parseDouble(used[1]), megabytesIn(used[2])};
    }

    private static String trace(String launcher) {
        return succeeding(launcher, "trace", "syscalls:sys_enter_openat", "--if", "flags == 0", "--", "sh", "-c", PEAK)
                .replaceFirst("(?s).*VmHWM:\\s*(\\d+).*", "$1");
    }

    private void withDwarf() {
        Path vmlinux = StoredKernel.vmlinuxOf("6.1");
        Path root = Scratch.path("root");
        StoredKernel.describe(vmlinux, root);
        compile("Compiling a condition on a line's local", vmlinux, root, "fs/read_write.c:470", "ret == 0", "count");
        compile(
                "Compiling a file's name in `vfs_read`",
                vmlinux,
                root,
                "vfs_read",
                "",
                "(char *) file->f_path.dentry->d_name.name");
    }

    private void compile(String title, Path vmlinux, Path root, String where, String condition, String collected) {
        List<Double> seconds = new ArrayList<>();
        double megabytes = 0;
        for (int run = 0; run < RUNS; run++) {
            Stopwatch watch = new Stopwatch();
            megabytes = Math.max(
                    megabytes,
                    megabytesIn(succeeding(
                            System.getProperty("java.home") + "/bin/java",
                            "@src/dist/jvm.options",
                            "--enable-native-access=ALL-UNNAMED",
                            "-cp",
                            System.getProperty("java.class.path"),
                            CompileWithDwarf.class.getName(),
                            vmlinux.toString(),
                            root.toString(),
                            where,
                            condition,
                            collected)));
            seconds.add(watch.seconds());
        }
        Spread time = Spread.of(seconds);
        table.row(title, time.fractional(), "%.0f MB".formatted(megabytes));
        Limits.below(title + ": the time", time.median(), 2);
        Limits.below(title + ": the memory", megabytes, 400);
    }

    private static double megabytesIn(String kilobytes) {
        return Long.parseLong(kilobytes.strip()) / 1024.0;
    }

    private static String succeeding(String... command) {
        Outcome outcome = Outcome.of(command);
        if (outcome.status() != 0) {
            throw new IllegalStateException(outcome.err());
        }
        return outcome.out();
    }
}
