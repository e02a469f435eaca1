package tracegate.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import tracegate.x86.SystemCall;

/**
 * perf_event_open(2), used only as a place to hang a program. Probes made this way belong to the descriptor and leave
 * nothing in tracefs.
 */
public final class PerfEvent {
    private static final int TYPE_TRACEPOINT = 2;
    private static final int TYPE_BREAKPOINT = 5;
    private static final int ON_EXECUTION = 4;
    private static final int FLAG_FD_CLOEXEC = 8;
    private static final int DISABLED = 1;
    /** The bits inherit, inherit_thread and remove_on_exec. */
    private static final long FOR_NEW_THREADS_TOO = 1L << 1 | 1L << 35 | 1L << 36;

    private static final int ANY = -1;

    // struct perf_event_attr
    private static final int ATTR_SIZE = 112;
    private static final int TYPE = 0;
    private static final int SIZE = 4;
    private static final int CONFIG = 8;
    private static final int SAMPLE_PERIOD = 16;
    private static final int FLAGS = 40;
    private static final int BREAKPOINT_TYPE = 52;
    private static final int CONFIG1 = 56;
    private static final int CONFIG2 = 64;

    private PerfEvent() {}

    public static boolean hasKprobes() {
        return Files.exists(typeFile("kprobe"));
    }

    public static boolean hasUprobes() {
        return Files.exists(typeFile("uprobe"));
    }

    public static Descriptor tracepoint(int id) {
        return open("cannot open event " + id, TYPE_TRACEPOINT, id, 0, 0, ANY);
    }

    public static Descriptor kprobe(long address, boolean onReturn) {
        String doing = "cannot place a kprobe at 0x" + Long.toHexString(address);
        return open(doing, type("kprobe"), onReturn ? 1 : 0, 0, address, ANY);
    }

    /** A uprobe that the kernel places in process {@code pid} alone. */
    public static Descriptor uprobe(Path file, long offset, boolean onReturn, int pid) {
        try (Arena call = Arena.ofConfined()) {
            String doing = "cannot place a uprobe at offset 0x" + Long.toHexString(offset) + " of " + file;
            long name = call.allocateFrom(file.toString()).address();
            return open(doing, type("uprobe"), onReturn ? 1 : 0, name, offset, pid);
        }
    }

    /** A hardware breakpoint on an instruction, for one CPU. */
    public static Descriptor breakpoint(long address, int cpu) {
        return breakpoint(address, ANY, cpu, 0);
    }

    /** The same for one thread and the threads that it starts, until the process runs another program. */
    public static Descriptor threadBreakpoint(long address, int thread) {
        return breakpoint(address, thread, ANY, FOR_NEW_THREADS_TOO);
    }

    private static Descriptor breakpoint(long address, int thread, int cpu, long flags) {
        try (Arena call = Arena.ofConfined()) {
            MemorySegment attr = attributes(call, TYPE_BREAKPOINT, 0, address, Long.BYTES);
            attr.set(JAVA_INT, BREAKPOINT_TYPE, ON_EXECUTION);
            attr.set(JAVA_LONG, SAMPLE_PERIOD, 1);
            attr.set(JAVA_LONG, FLAGS, flags);
            return open("cannot place a hardware breakpoint at 0x" + Long.toHexString(address), attr, thread, cpu);
        }
    }

    private static Descriptor open(String doing, int type, long config, long config1, long config2, int pid) {
        try (Arena call = Arena.ofConfined()) {
            MemorySegment attr = attributes(call, type, config, config1, config2);
            // The program runs either way, and an enabled event would count each hit for nobody.
            attr.set(JAVA_LONG, FLAGS, DISABLED);
            return open(doing, attr, pid, pid == ANY ? Cpus.online().getFirst() : ANY);
        }
    }

    private static Descriptor open(String doing, MemorySegment attr, int pid, int cpu) {
        return new Descriptor(
                Libc.syscall(doing, SystemCall.PERF_EVENT_OPEN, attr.address(), pid, cpu, ANY, FLAG_FD_CLOEXEC));
    }

    private static MemorySegment attributes(Arena arena, int type, long config, long config1, long config2) {
        MemorySegment attr = arena.allocate(ATTR_SIZE, 8);
        attr.set(JAVA_INT, TYPE, type);
        attr.set(JAVA_INT, SIZE, ATTR_SIZE);
        attr.set(JAVA_LONG, CONFIG, config);
        attr.set(JAVA_LONG, CONFIG1, config1);
        attr.set(JAVA_LONG, CONFIG2, config2);
        return attr;
    }

    private static int type(String source) {
        return Integer.parseInt(KernelFiles.read(typeFile(source)));
    }

    private static Path typeFile(String source) {
        return Path.of("/sys/bus/event_source/devices", source, "type");
    }
}
