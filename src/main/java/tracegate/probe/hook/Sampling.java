package tracegate.probe.hook;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.HookContext;
import tracegate.lang.syntax.Span;
import tracegate.linux.Cpus;
import tracegate.linux.Descriptor;
import tracegate.linux.Errno;
import tracegate.linux.KernelFiles;
import tracegate.linux.PerfCounter;
import tracegate.linux.ProcessStatus;
import tracegate.linux.SystemCallFailure;
import tracegate.probe.host.Host;
import tracegate.support.Failure;
import tracegate.support.Suggestions;
import tracegate.support.Text;

/** A hit at every {@code period} occurrences of a counter. */
public record Sampling(PerfCounter counter, long period) {
    public static final String PREFIX = "sample:";

    private static final Pattern FORM =
            Pattern.compile(PREFIX + "(?:(?<rate>\\d{1,9})[hH][zZ]|(?<counter>[a-z-]+):(?<period>\\d{1,18}))");
    private static final long NANOS_PER_SECOND = 1_000_000_000;
    private static final Path MAX_RATE = Path.of("/proc/sys/kernel/perf_event_max_sample_rate");

    public static Sampling parse(String where) {
        Matcher form = FORM.matcher(where);
        Span rest = new Span(where, PREFIX.length(), where.length());
        if (!form.matches() || Long.parseLong(form.group(form.group("rate") != null ? "rate" : "period")) == 0) {
            throw rest.error(
                    "this is no rate, and no counter with a period",
                    "write it as in sample:99hz or sample:page-faults:100");
        }
        if (form.group("rate") != null) {
            long rate = Long.parseLong(form.group("rate"));
            long most = Long.parseLong(KernelFiles.read(MAX_RATE));
            if (rate > most) {
                throw rest.error(
                        "the kernel allows " + Text.count(most, "sample") + " a second",
                        "lower the rate, or raise " + MAX_RATE);
            }
            return new Sampling(PerfCounter.CPU_CLOCK, NANOS_PER_SECOND / rate);
        }
        List<String> names =
                Stream.of(PerfCounter.values()).map(PerfCounter::toString).toList();
        String name = form.group("counter");
        if (!names.contains(name)) {
            throw new Span(where, form.start("counter"), form.end("counter"))
                    .error(
                            "there is no counter " + name,
                            Suggestions.among(names, name, "these are: " + String.join(", ", names)));
        }
        return new Sampling(
                PerfCounter.valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_')),
                Long.parseLong(form.group("period")));
    }

    /** Where the scope is made of processes, only their threads are interrupted. */
    public Hook hook(Host host, List<Integer> processes, boolean inDescendants) {
        return new Hook(
                "perf counter %s, every %d".formatted(counter, period),
                ProgramKind.PERF_SAMPLE,
                HookContext.inKernel(Contexts.interrupted(), host.directReads("")),
                false,
                false,
                program -> Link.atEach(events(processes, inDescendants).toList(), event -> attach(program, event)));
    }

    private Stream<Supplier<Descriptor>> events(List<Integer> processes, boolean inDescendants) {
        if (inDescendants) {
            return Stream.of(() -> counter.inDescendants(period));
        }
        return processes.isEmpty()
                ? Cpus.online().stream().map(cpu -> () -> counter.onCpu(period, cpu))
                : processes.stream()
                        .flatMap(pid -> ProcessStatus.threadsOf(pid).stream())
                        .distinct()
                        .map(thread -> () -> counter.inThread(period, thread));
    }

    private List<Link> attach(Program program, Supplier<Descriptor> event) {
        try {
            return List.of(program.attachTo(event.get()));
        } catch (SystemCallFailure e) {
            if (e.errno().equals(Errno.ESRCH)) {
                return List.of();
            }
            if (e.errno().equals(Errno.ENOENT) || e.errno().equals(Errno.EOPNOTSUPP)) {
                throw new Failure(
                        "this machine cannot count " + counter + ", as most virtual ones cannot",
                        "sample a timer, as in sample:99hz",
                        e);
            }
            throw e;
        }
    }
}
