package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static tracegate.platform.linux.PerfAttributes.ANY;
import static tracegate.platform.linux.PerfAttributes.BREAKPOINT_TYPE;
import static tracegate.platform.linux.PerfAttributes.CONFIG;
import static tracegate.platform.linux.PerfAttributes.CONFIG1;
import static tracegate.platform.linux.PerfAttributes.CONFIG2;
import static tracegate.platform.linux.PerfAttributes.DISABLED;
import static tracegate.platform.linux.PerfAttributes.FLAGS;
import static tracegate.platform.linux.PerfAttributes.INHERIT;
import static tracegate.platform.linux.PerfAttributes.INHERIT_THREAD;
import static tracegate.platform.linux.PerfAttributes.REMOVE_ON_EXEC;
import static tracegate.platform.linux.PerfAttributes.SAMPLE_PERIOD;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalInt;

/**
 * perf_event_open(2), used only as a place to hang a program. Probes made this way belong to the descriptor and leave
 * nothing in tracefs.
 */
public final class PerfEvent {
    private static final int TYPE_TRACEPOINT = 2;
    private static final int TYPE_BREAKPOINT = 5;
    private static final int ON_WRITE = 2;
    private static final int ON_EXECUTION = 4;
    private static final long IN_NEW_THREADS = INHERIT | INHERIT_THREAD | REMOVE_ON_EXEC;

    private PerfEvent() {}

    public static boolean hasKprobes() {
        return Files.exists(typeFile("kprobe"));
    }

    public static boolean hasUprobes() {
        return Files.exists(typeFile("uprobe"));
    }

    public static Descriptor tracepoint(int id) {
        try (PerfAttributes attr = new PerfAttributes(TYPE_TRACEPOINT)) {
            return openDisabled("cannot open event " + id, attr.u64(CONFIG, id), ANY);
        }
    }

    public static Descriptor kprobe(long address, boolean onReturn) {
        String doing = "cannot place a kprobe at 0x" + Long.toHexString(address);
        try (PerfAttributes attr = new PerfAttributes(type("kprobe"))) {
            return openDisabled(doing, attr.u64(CONFIG, onReturn ? 1 : 0).u64(CONFIG2, address), ANY);
        }
    }

    /**
     * A uprobe that the kernel places in one process, or else in all that map the file. In each such process the kernel counts
     * up the {@code semaphore}, which is another offset in the file, or 0.
     */
    public static Descriptor uprobe(Path file, long offset, long semaphore, OptionalInt pid) {
        try (PerfAttributes attr = new PerfAttributes(type("uprobe"))) {
            String doing = "cannot place a uprobe at offset 0x" + Long.toHexString(offset) + " of " + file;
            attr.u64(CONFIG, semaphore << Integer.SIZE)
                    .string(CONFIG1, file.toString())
                    .u64(CONFIG2, offset);
            return openDisabled(doing, attr, pid.orElse(ANY));
        }
    }

    /** A hardware breakpoint on an instruction, for one CPU. */
    public static Descriptor breakpoint(long address, int cpu) {
        return breakpoint(ON_EXECUTION, address, Abi.OWN.breakpointLength, ANY, cpu, 0);
    }

    /** A breakpoint for one thread and the threads that it starts, until the process runs another program. */
    public static Descriptor threadBreakpoint(long address, int thread) {
        return breakpoint(ON_EXECUTION, address, Abi.OWN.breakpointLength, thread, ANY, IN_NEW_THREADS);
    }

    /** A hardware breakpoint on writes, for one CPU. */
    public static Descriptor watchpoint(long address, int size, int cpu) {
        return breakpoint(ON_WRITE, address, size, ANY, cpu, 0);
    }

    /** A watchpoint for one thread, which is inherited as {@link #threadBreakpoint} is. */
    public static Descriptor threadWatchpoint(long address, int size, int thread) {
        return breakpoint(ON_WRITE, address, size, thread, ANY, IN_NEW_THREADS);
    }

    /** False for an event of a CPU that has been offline since, which perf_event_exit_cpu has stopped for good. */
    public static boolean isRunning(Descriptor event) {
        long before = timeEnabled(event);
        return timeEnabled(event) != before;
    }

    private static long timeEnabled(Descriptor event) {
        try (Arena call = Arena.ofConfined()) {
            // The count, and then the time.
            MemorySegment values = call.allocate(JAVA_LONG, 2);
            Libc.syscall(
                    "cannot read a perf event", SystemCall.READ, event.number(), values.address(), values.byteSize());
            return values.getAtIndex(JAVA_LONG, 1);
        }
    }

    private static Descriptor breakpoint(int type, long address, int size, int thread, int cpu, long flags) {
        try (PerfAttributes attr = new PerfAttributes(TYPE_BREAKPOINT)) {
            attr.u32(BREAKPOINT_TYPE, type).u64(CONFIG1, address).u64(CONFIG2, size);
            return attr.u64(SAMPLE_PERIOD, 1)
                    .u64(FLAGS, flags)
                    .open("cannot place a hardware breakpoint at 0x" + Long.toHexString(address), thread, cpu);
        }
    }

    /** The program runs either way, and an enabled event would count each hit for nobody. */
    private static Descriptor openDisabled(String doing, PerfAttributes attr, int pid) {
        return attr.u64(FLAGS, DISABLED)
                .open(doing, pid, pid == ANY ? Cpus.online().getFirst() : ANY);
    }

    private static int type(String source) {
        return Integer.parseInt(KernelFiles.read(typeFile(source)));
    }

    private static Path typeFile(String source) {
        return Path.of("/sys/bus/event_source/devices", source, "type");
    }
}
