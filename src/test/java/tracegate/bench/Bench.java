package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** What ./bench runs. */
public final class Bench {
    private interface Measurement {
        void run(Report report) throws IOException;
    }

    private record Section(String name, String summary, boolean byDefault, Measurement measurement) {}

    private static final List<Section> SECTIONS = List.of(
            new Section("cycles", "cycles per hit on this kernel, beside ftrace", true, Cycles::measure),
            new Section("throughput", "ten million frames, and a thousand tracepoints", true, Throughput::measure),
            new Section("startup", "the time to GDB's prompt", true, Startup::measure),
            new Section("strace", "run strace beside strace and perf trace", true, StraceBench::measure),
            new Section("user", "--user beside gdbserver", true, UserSpace::measure),
            new Section("trace", "the trace command: start-up, idling, recording, JSON", true, Streaming::measure),
            new Section(
                    "one-liner",
                    "a whole one-liner beside bpftrace, large tables, and compiling with DWARF",
                    true,
                    OneLiners::measure),
            new Section(
                    "guest",
                    "instructions per hit of one-liners in the guest, beside all peers",
                    true,
                    GuestBench::measure),
            new Section(
                    "arm64",
                    "instructions per hit in the arm64 guest, beside ftrace and bpftrace",
                    true,
                    Arm64Bench::measure),
            new Section("calls", "instructions per system call, beside ftrace and bpftrace", true, CallBench::measure),
            new Section(
                    "stack-cost",
                    "instructions per stack of a program, beside bpftrace",
                    true,
                    StackBench::measureCost),
            new Section(
                    "stacks", "stacks of bursts, and the tables of a JVM and of Node", true, StackBench::measureOnHost),
            new Section("guest-alone", "the same without the peers; never written", false, GuestBench::measureAlone),
            new Section(
                    "guest-gdb",
                    "instructions per hit of tracepoints in GDB, in both translations",
                    true,
                    GuestBench::measureInGdb),
            new Section(
                    "following", "instructions per call with --lines and --calls", true, GuestBench::measureFollowing),
            new Section(
                    "returns", "the returns of a whole library: start-up and idling", true, LibraryReturns::measure),
            new Section("origins", "the failures and probes that --origin takes", true, OriginBench::measure),
            new Section(
                    "causes",
                    "instructions per packet filter, beside bpftrace, and per branch of --contrast",
                    true,
                    CauseBench::measure),
            new Section("fleet", "merging 200 machines' streams, and starting them", true, FleetBench::measure),
            new Section("metrics", "serving metrics while nothing happens", true, FleetBench::measureIdleMetrics),
            new Section(
                    "names",
                    "instructions for a container's name, and for a scope of cgroups",
                    true,
                    FleetBench::measureNames),
            new Section("wildcards", "attaching to hundreds of functions, beside bpftrace", true, Wildcards::measure));

    private Bench() {}

    public static void main(String[] arguments) throws IOException {
        List<String> names = new ArrayList<>(List.of(arguments));
        boolean writes = names.remove("--write");
        List<Section> chosen = SECTIONS.stream()
                .filter(section -> names.isEmpty() ? section.byDefault() : names.contains(section.name()))
                .toList();
        if (chosen.size() < names.size()) {
            printUsage();
            System.exit(names.contains("--help") ? 0 : 2);
        }
        Locale.setDefault(Locale.ROOT);
        Runtime.getRuntime()
                .addShutdownHook(
                        new Thread(() -> ProcessHandle.current().children().forEach(ProcessHandle::destroy)));
        Report report = new Report(writes);
        for (Section section : chosen) {
            Stopwatch watch = new Stopwatch();
            section.measurement().run(report);
            System.err.printf("bench: %s took %.0f s%n", section.name(), watch.seconds());
        }
        Limits.passed().forEach(complaint -> System.err.println("bench: past a limit: " + complaint));
        System.exit(Limits.passed().isEmpty() ? 0 : 1);
    }

    private static void printUsage() {
        System.out.println("Usage: ./bench [--write] [SECTION...]\n");
        System.out.printf("  %-16s %s%n", "--write", "put the results in " + Report.PAGE + " and " + Report.README);
        SECTIONS.forEach(section -> System.out.printf("  %-16s %s%n", section.name(), section.summary()));
    }
}
