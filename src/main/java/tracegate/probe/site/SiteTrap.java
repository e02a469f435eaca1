package tracegate.probe.site;

import java.util.List;
import java.util.function.Supplier;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.linux.Cpus;
import tracegate.linux.Descriptor;
import tracegate.linux.Errno;
import tracegate.linux.PerfEvent;
import tracegate.linux.SystemCallFailure;
import tracegate.support.Failure;
import tracegate.symbols.CallSite;

/**
 * A kprobe where the kernel takes one. It takes none in a function marked notrace, such as __schedule, and there a
 * hardware breakpoint serves. That is safe at a call site, because the event itself is about to run programs.
 */
public record SiteTrap(CallSite site, boolean isBreakpoint) {
    private static final Errno ENOSPC = new Errno(28);

    /** Throws on a kernel without kprobes, or one that refuses them: a breakpoint is no way around that policy. */
    public static SiteTrap at(CallSite site) {
        if (!PerfEvent.hasKprobes()) {
            throw new Failure("this kernel has no kprobes, which a call site needs", eventWide(site));
        }
        try (Descriptor _ = PerfEvent.kprobe(site.address(), false)) {
            return new SiteTrap(site, false);
        } catch (SystemCallFailure e) {
            if (e.errno().equals(Errno.EINVAL)) {
                return new SiteTrap(site, true);
            }
            throw new Failure(
                    "this kernel refuses a kprobe at " + site.id() + " (" + e.errno() + ")", eventWide(site), e);
        }
    }

    public ProgramKind kind() {
        return isBreakpoint ? ProgramKind.PERF_SAMPLE : ProgramKind.KPROBE;
    }

    public List<Link> attach(Program program) {
        if (!isBreakpoint) {
            return List.of(program.attachTo(PerfEvent.kprobe(site.address(), false)));
        }
        try {
            return Link.inOrder(Cpus.online().stream()
                    .<Supplier<List<Link>>>map(
                            cpu -> () -> List.of(program.attachTo(PerfEvent.breakpoint(site.address(), cpu))))
                    .toList());
        } catch (SystemCallFailure e) {
            throw new Failure(
                    site.function() + " takes no kprobe, and "
                            + (e.errno().equals(ENOSPC)
                                    ? "all four hardware breakpoints are in use"
                                    : "no hardware breakpoint either (" + e.errno() + ")"),
                    eventWide(site),
                    e);
        }
    }

    private static String eventWide(CallSite site) {
        return "use the event-wide marker instead: strace -m " + site.event().id();
    }
}
