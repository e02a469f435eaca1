package tracegate.engine.hook;

import java.util.List;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.CallSite;
import tracegate.target.kernel.Kernel;

/**
 * A kprobe, where the kernel allows. It allows no kprobe in a function marked notrace, such as __schedule, and there a hardware
 * breakpoint serves. That is safe at a call site, because the event itself is about to run programs.
 */
public record SiteTrap(CallSite site, boolean isBreakpoint) {

    /** Throws on a kernel without kprobes, or one that refuses them: a breakpoint is no way around that policy. */
    public static SiteTrap at(CallSite site, Kernel kernel) {
        if (!PerfEvent.hasKprobes()) {
            throw new Failure("this kernel has no kprobes, which a call site needs", eventWide(site));
        }
        boolean isHazard = kernel.code().hazardAt(site.address()).isPresent();
        long trial = isHazard
                ? kernel.code()
                        .wholeOf(kernel.kallsyms().containing(site.address()).orElseThrow())
                        .address()
                : site.address();
        try (Descriptor _ = PerfEvent.kprobe(trial, false)) {
            return new SiteTrap(site, isHazard);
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

    public List<Link> attach(Upkeep upkeep, Program program) {
        return isBreakpoint
                ? KernelBreakpoints.attach(
                        upkeep, program, site.address(), site.function() + " takes no kprobe there", eventWide(site))
                : List.of(program.attachTo(PerfEvent.kprobe(site.address(), false)));
    }

    static String eventWide(CallSite site) {
        return "use the event-wide marker instead: strace -m " + site.event().id();
    }
}
