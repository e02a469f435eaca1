package tracegate.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import tracegate.x86.SystemCall;

/** A {@code struct perf_event_attr} and the strings that it points to, alive until the event is open. */
final class PerfAttributes implements AutoCloseable {
    static final int ANY = -1;

    // The offsets of its fields.
    static final int CONFIG = 8;
    static final int SAMPLE_PERIOD = 16;
    static final int FLAGS = 40;
    static final int BREAKPOINT_TYPE = 52;
    static final int CONFIG1 = 56;
    static final int CONFIG2 = 64;
    private static final int TYPE = 0;
    private static final int SIZE = 4;

    // The bits of its flags.
    static final long DISABLED = 1;
    static final long INHERIT = 1L << 1;
    static final long INHERIT_THREAD = 1L << 35;
    static final long REMOVE_ON_EXEC = 1L << 36;

    private static final int STRUCT_SIZE = 112;
    private static final int FLAG_FD_CLOEXEC = 8;

    private final Arena arena = Arena.ofConfined();
    private final MemorySegment struct = arena.allocate(STRUCT_SIZE, Long.BYTES);

    PerfAttributes(int type) {
        u32(TYPE, type).u32(SIZE, STRUCT_SIZE);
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
        return new Descriptor(
                Libc.syscall(doing, SystemCall.PERF_EVENT_OPEN, struct.address(), pid, cpu, ANY, FLAG_FD_CLOEXEC));
    }

    @Override
    public void close() {
        arena.close();
    }
}
