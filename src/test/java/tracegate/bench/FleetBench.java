package tracegate.bench;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.platform.linux.KernelFiles;
import tracegate.testing.Background;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.LocalSsh;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** What merging costs the machine that asks, with one real stream that is played back for every machine; and what serving metrics costs when nothing happens. */
final class FleetBench {
    private static final int MACHINES = 200;
    private static final int SECONDS = 20;
    private static final int ROWS = 1000;
    private static final String PROBE = "syscalls:sys_enter_lseek --if 'offset >= 7000' ";
    private static final String WORK = """
            import os, time
            zeros, start = os.open("/dev/zero", 0), time.time()
            for second in range(%d):
                for row in range(%d):
                    os.lseek(zeros, 7000 + row, 0)
                time.sleep(start + second + 1 - time.time())
            """.formatted(SECONDS, ROWS);

    private FleetBench() {}

    static void measure(Report report) throws IOException {
        Table merging = new Table("Each machine sends", "Share of one core", "Peak memory");
        Path rows = merge(merging, "1,000 rows a second", PROBE + "--by offset --every 1s");
        merge(merging, "1,000 lines a second", PROBE + "--collect offset");
        report.show("fleet", merging);

        Table starting = new Table("Machines", "1", "16", "64", "200");
        starting.row(Stream.concat(
                        Stream.of("Seconds until all have sent their first blocks"),
                        IntStream.of(1, 16, 64, MACHINES)
                                .mapToObj(count -> "%.1f".formatted(secondsToStart(rows, count))))
                .toList());
        report.show("fleet-start", starting);
    }

    /** Gives a folder with what the far side has sent in each second, in a file of its own. */
    private static Path capture(String arguments) throws IOException {
        Path folder = Scratch.path("parts").getParent();
        Path cutter = Scratch.write("cutter.py", """
                import os, sys, time
                start = None
                while data := os.read(0, 1 << 20):
                    start = start or (time.time() if len(data) > 1 else None)
                    with open("%s/%%03d" %% (time.time() - start if start else 0), "ab") as part:
                        part.write(data)
                    sys.stdout.buffer.write(data); sys.stdout.flush()
                """.formatted(folder));
        try (Background run = new Background(
                LocalSsh.with("a) %s remote | python3 %s; exit ;;".formatted(Tracegate.LAUNCHER, cutter)),
                Tracegate.LAUNCHER + " trace " + arguments + " --host a -- /usr/bin/python3 "
                        + Scratch.write("work.py", WORK))) {
            Outcome outcome = run.awaitEnd();
            Limits.require("the stream was not made: " + outcome.err(), outcome.status() == 0);
        }
        return folder;
    }

    private static String hosts(int count) {
        return IntStream.rangeClosed(1, count).mapToObj(number -> "m" + number).collect(joining(",", " --host ", ""));
    }

    /** The machines are played on the second CPU, so that the first is Tracegate's alone. */
    private static Path merge(Table table, String title, String arguments) throws IOException {
        Path parts = capture(arguments);

        String playing =
                "*) exec taskset -c 1 sh -c 'for part in %s/*; do cat $part; sleep 1; done' ;;".formatted(parts);
        try (Background run = new Background(
                LocalSsh.with(playing),
                "taskset -c 0 " + Tracegate.LAUNCHER + " trace " + arguments + " --format json" + hosts(MACHINES))) {
            Stopwatch watch = new Stopwatch();
            double cpuSeconds = 0;
            double megabytes = 0;
            for (Optional<ProcessHandle> process = ProcessHandle.of(run.pid());
                    process.filter(ProcessHandle::isAlive).isPresent();
                    LockSupport.parkNanos(100_000_000)) {
                cpuSeconds = process.get()
                        .info()
                        .totalCpuDuration()
                        .map(time -> time.toMillis() / 1000.0)
                        .orElse(cpuSeconds);
                megabytes = new Transcript(KernelFiles.readIfPresent(Path.of("/proc/" + run.pid() + "/status"))
                                .orElse(""))
                        .matches("VmHWM:\\s+(\\d+)").stream()
                                .mapToDouble(kilobytes -> Long.parseLong(kilobytes) * 1024 / 1e6)
                                .findFirst()
                                .orElse(megabytes);
            }
            double seconds = watch.seconds();
            Outcome outcome = run.awaitEnd();
            long hits = outcome.out()
                    .lines()
                    .map(Json::object)
                    .mapToLong(line -> line.containsKey("count") ? Json.number(line, "count") : 1)
                    .sum();
            Limits.require(
                    title + " gave " + hits + " hits",
                    outcome.status() == 0 && hits == (long) MACHINES * SECONDS * ROWS);
            Limits.below("the megabytes for " + title, megabytes, 500);
            Limits.below("the seconds for " + SECONDS + " of " + title, seconds, 1.5 * SECONDS);
            table.row(title, "%.0f%%".formatted(100 * cpuSeconds / SECONDS), "%.0f MB".formatted(megabytes));
        }
        return parts;
    }

    /** Each login takes a second. */
    private static double secondsToStart(Path parts, int count) {
        Path begun = Scratch.path("begun");
        String playing = "*) sleep 1; cat %s/000; echo >> %s; exec cat 3>&1 > /dev/null ;;".formatted(parts, begun);
        Stopwatch watch = new Stopwatch();
        try (Background _ = new Background(
                LocalSsh.with(playing),
                Tracegate.LAUNCHER + " trace " + PROBE + "--by offset --every 1s" + hosts(count))) {
            while (begun.toFile().length() < count && watch.seconds() < 60) {
                LockSupport.parkNanos(10_000_000);
            }
            Limits.below(
                    "the seconds to start " + count + " machines", watch.seconds(), 1 + 2.0 * Math.ceilDiv(count, 64));
            return watch.seconds();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static void measureIdleMetrics(Report report) throws IOException {
        try (Dialogue idle = new Dialogue(List.of("cat"));
                Dialogue run = new Dialogue(List.of(
                        Tracegate.LAUNCHER,
                        "trace",
                        "syscalls:sys_enter_write",
                        "--by",
                        "comm",
                        "--metrics",
                        "0",
                        "--pid",
                        "" + idle.pid()))) {
            run.readThrough("Ctrl-C ends it");
            LockSupport.parkNanos(Duration.ofSeconds(30).toNanos());
            double before = run.cpuSeconds();
            Stopwatch watch = new Stopwatch();
            LockSupport.parkNanos(Duration.ofSeconds(60).toNanos());
            double percent = 100 * (run.cpuSeconds() - before) / watch.seconds();
            Table table = new Table("Share of one core", "Peak memory");
            table.row("%.2f%%".formatted(percent), "%.0f MB".formatted(run.peakMegabytes()));
            report.show("metrics", table);
            Limits.below("the idle CPU of --metrics, in percent,", percent, 0.5);
        }
    }

    /** In the guest, by instructions. */
    static void measureNames(Report report) throws IOException {
        try (Guest guest = Guest.boot("6.1", Meter.bootOptionsWithBpftrace())) {
            guest.run(
                    "mount -t debugfs debugfs /sys/kernel/debug; insmod /debug/tracegate_test.ko; mkdir /sys/fs/cgroup/other.service");
            Meter meter = new Meter(guest, List.of("paper"));
            List<String> options = List.of(
                    "--by comm", "--by container", "--by comm --cgroup /sys/fs/cgroup", "--by comm --unit other");
            List<Long> costs = new ArrayList<>();
            for (String option : options) {
                try (GuestCommand trace = new GuestCommand(
                        guest,
                        "tracegate trace tracegate_test:" + PaperScenarios.EVENT + " " + option,
                        "Ctrl-C ends it")) {
                    costs.add(meter.added("paper"));
                    String printed = trace.end();
                    Limits.require(
                            option + " printed " + printed,
                            printed.contains(option.contains("other") ? ": 0 hits" : ": 2,500 hits"));
                }
            }
            Table table = new Table(
                    "`--by comm`", "`--by container`", "`--by comm`, in a scope of cgroups", "Outside that scope");
            table.row(costs.stream().map(String::valueOf).toList());
            report.show("names", table);
            Limits.atMost("--by container, beside --by comm,", (double) costs.get(1), costs.getFirst());
        }
    }
}
