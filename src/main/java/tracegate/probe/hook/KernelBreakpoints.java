package tracegate.probe.hook;

import java.util.List;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.linux.Cpus;
import tracegate.linux.Errno;
import tracegate.linux.HardwareBreakpoints;
import tracegate.linux.PerfEvent;
import tracegate.linux.SystemCallFailure;
import tracegate.support.Failure;

/** Hardware breakpoints in the kernel's code, for the few places where a kprobe is refused or would do harm. */
public final class KernelBreakpoints {
    private KernelBreakpoints() {}

    /** One on each CPU. {@code reason} says why no kprobe serves, for the failure. */
    public static List<Link> attach(Program program, long address, String reason, String remedy) {
        if (!HardwareBreakpoints.fire()) {
            throw new Failure(reason + ", and hardware breakpoints do not fire on this machine", remedy);
        }
        try {
            return Link.atEach(Cpus.online(), cpu -> List.of(program.attachTo(PerfEvent.breakpoint(address, cpu))));
        } catch (SystemCallFailure e) {
            String problem = e.errno().equals(Errno.ENOSPC)
                    ? "all four hardware breakpoints are in use"
                    : "no hardware breakpoint either (" + e.errno() + ")";
            throw new Failure(reason + ", and " + problem, remedy, e);
        }
    }
}
