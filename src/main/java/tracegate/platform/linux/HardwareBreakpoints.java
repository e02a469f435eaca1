package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** Some hypervisors accept a breakpoint on an instruction and never raise it, so one is tried on this process. */
public final class HardwareBreakpoints {
    private static final int THIS_THREAD = 0;

    private HardwareBreakpoints() {}

    /** False only if a breakpoint was placed and then did not fire. A refusal is reported later, where a real breakpoint is wanted. */
    public static boolean fire() {
        MemorySegment function = Libc.function("getppid");
        try (Arena call = Arena.ofConfined();
                Descriptor event = PerfEvent.threadBreakpoint(function.address(), THIS_THREAD)) {
            Libc.call(function);
            MemorySegment count = call.allocate(JAVA_LONG);
            Libc.syscall(
                    "cannot read a breakpoint's count", SystemCall.READ, event.number(), count.address(), Long.BYTES);
            return count.get(JAVA_LONG, 0) > 0;
        } catch (SystemCallFailure _) {
            return true;
        }
    }
}
