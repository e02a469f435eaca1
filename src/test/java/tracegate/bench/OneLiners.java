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
    private static final String RELEASE = "83ffad7";
    private static final int RUNS = 11;
    private static final String PEAK = "grep VmHWM /proc/$PPID/status";

    private final Table table = new Table("One-liner", "Seconds", "Peak memory");

    static void measure(Report report) throws IOException {
        OneLiners bench = new OneLiners();
        bench.onEvent();
        bench.withDwarf();
        report.show("one-liner", bench.table);
    }

    private void onEvent() {
        Path release = Scratch.path("");
        succeeding(
                "sh",
                "-c",
                "git archive %s | tar -xC \"$0\" && \"$0/tracegate\" --version".formatted(RELEASE),
                release.toString());
        List<Double> before = new ArrayList<>();
        List<Double> now = new ArrayList<>();
        double megabytes = 0;
        for (int run = 0; run <= RUNS; run++) {
            before.add(
                    Stopwatch.secondsOf(() -> trace(release.resolve("tracegate").toString())));
            Stopwatch watch = new Stopwatch();
            megabytes = Math.max(run == 1 ? 0 : megabytes, megabytesIn(trace(Tracegate.LAUNCHER)));
            now.add(watch.seconds());
        }
        // The first run fills the cache.
        before.removeFirst();
        now.removeFirst();
        double ratio = Spread.ofRatios(now, before).median();
        table.row(
                "On an event, from start to end, in release 0.1.0",
                Spread.of(before).fractional(),
                "");
        table.row(
                "The same today: %.2f of that".formatted(ratio),
                Spread.of(now).fractional(),
                "%.0f MB".formatted(megabytes));
        Limits.atMost("a one-liner's time beside the release's", ratio, 0.6);
        Limits.below("a one-liner's memory", megabytes, 120);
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
