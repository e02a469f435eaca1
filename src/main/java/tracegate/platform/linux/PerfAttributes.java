package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** A {@code struct perf_event_attr} and the strings that it points to, alive until the event is open. */
final class PerfAttributes implements AutoCloseable {
    static final int ANY = -1;

    // The offsets of its fields.
    static final int CONFIG = 8;
    static final int SAMPLE_PERIOD = 16;
    static final int SAMPLE_TYPE = 24;
    private static final int READ_FORMAT = 32;
    static final int FLAGS = 40;
    static final int WAKEUP_WATERMARK = 48;
    static final int BREAKPOINT_TYPE = 52;
    static final int CONFIG1 = 56;
    static final int CONFIG2 = 64;
    static final int CLOCKID = 92;
    private static final int TYPE = 0;
    private static final int SIZE = 4;

    // These are the bits of the flags in struct perf_event_attr.
    static final long DISABLED = 1;
    static final long INHERIT = 1L << 1;
    static final long EXCLUDE_KERNEL = 1L << 5;
    static final long MMAP = 1L << 8;
    static final long COMM = 1L << 9;
    static final long TASK = 1L << 13;
    static final long WATERMARK = 1L << 14;
    static final long SAMPLE_ID_ALL = 1L << 18;
    static final long MMAP2 = 1L << 23;
    static final long USE_CLOCKID = 1L << 25;
    static final long INHERIT_THREAD = 1L << 35;
    static final long REMOVE_ON_EXEC = 1L << 36;

    private static final int FORMAT_TOTAL_TIME_ENABLED = 1;
    private static final int STRUCT_SIZE = 112;
    private static final int FLAG_PID_CGROUP = 4;
    private static final int FLAG_FD_CLOEXEC = 8;

    private final Arena arena = Arena.ofConfined();
    private final MemorySegment struct = arena.allocate(STRUCT_SIZE, Long.BYTES);

    PerfAttributes(int type) {
        u32(TYPE, type).u32(SIZE, STRUCT_SIZE).u64(READ_FORMAT, FORMAT_TOTAL_TIME_ENABLED);
    }

    PerfAttributes u32(int offset, int value) {
        struct.set(JAVA_INT, offset, value);
        return this;
    }

    PerfAttributes u64(int offset, long value) {
        struct.set(JAVA_LONG, offset, value);
        return this;
    }

    PerfAttributes string(int offset, String text) {
        return u64(offset, arena.allocateFrom(text).address());
    }

    /** {@code doing} starts the message if it fails. */
    Descriptor open(String doing, int pid, int cpu) {
        return open(doing, pid, cpu, 0);
    }

    Descriptor openInCgroup(String doing, Descriptor cgroup, int cpu) {
        return open(doing, cgroup.number(), cpu, FLAG_PID_CGROUP);
    }

    private Descriptor open(String doing, int target, int cpu, int flags) {
        return new Descriptor(Libc.syscall(
                doing, SystemCall.PERF_EVENT_OPEN, struct.address(), target, cpu, ANY, flags | FLAG_FD_CLOEXEC));
    }

    @Override
    public void close() {
        arena.close();
    }
}
