package tracegate.engine.hook;

import java.util.List;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.HardwareBreakpoints;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;

/** Hardware breakpoints in the kernel's code, for the few places where a kprobe is refused or would do harm. */
public final class KernelBreakpoints {
    private KernelBreakpoints() {}

    /** Places a breakpoint on each CPU. {@code reason} says why no kprobe serves, for the failure. */
    public static List<Link> attach(Upkeep upkeep, Program program, long address, String reason, String remedy) {
        if (!HardwareBreakpoints.fire()) {
            throw new Failure(reason + ", and hardware breakpoints do not fire on this machine", remedy);
        }
        try {
            return EveryCpu.attach(upkeep, program, cpu -> PerfEvent.breakpoint(address, cpu));
        } catch (SystemCallFailure e) {
            String problem = e.errno().equals(Errno.ENOSPC)
                    ? "all hardware breakpoints are in use"
                    : "no hardware breakpoint either (" + e.errno() + ")";
            throw new Failure(reason + ", and " + problem, remedy, e);
        }
    }
}
