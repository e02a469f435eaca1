package tracegate.arch.x86;

import java.util.Arrays;
import java.util.Optional;

/**
 * Addresses that only Tracegate gives a meaning. They lie in ffffffff00000000-ffffffff7fffffff, which the kernel's
 * Documentation/arch/x86/x86_64/mm.rst lists as an unused hole with both 4- and 5-level paging. Saved traces hold
 * them, so they never change.
 */
public final class ReservedAddresses {
    /** Where GDB is told that the target stands while no frame is selected. */
    public static final long IDLE_PC = 0xffffffff_40000000L;

    /** The global {@code current}: reading its 8 bytes gives the running task. */
    public static final long CURRENT = 0xffffffff_41000000L;

    /**
     * An event's arguments, 8 bytes each. Structs passed by value are described here rather than in a register,
     * because GDB compiles member access only for a struct in memory.
     */
    public static final long EVENT_ARGUMENTS = 0xffffffff_41001000L;

    /** In a trace file, which has no place for $_sdata: the event's record as a string. */
    public static final long EVENT_TEXT = 0xffffffff_42000000L;

    /** Names that GDB has to know only to accept a condition. */
    public static final long NAMES = 0xffffffff_43000000L;

    /** The timers and counters that a run samples, a byte each. */
    public static final long SAMPLES = 0xffffffff_44000000L;

    /** In a replay: the values of a frame that no symbol of the traced system names, such as a call's arguments at its end. */
    public static final long FRAME_VALUES = 0xffffffff_45000000L;

    /** Per-CPU variables at their offsets in the per-CPU area: reading one gives the copy of the CPU that was hit. */
    public static final long PER_CPU = 0xffffffff_48000000L;

    public static final long PER_CPU_SIZE = 0x0100_0000;

    /** The made-up functions {@code on_<event>}, {@link #EVENT_SIZE} bytes each. */
    public static final long EVENTS = 0xffffffff_50000000L;

    public static final long EVENTS_SIZE = 0x1000_0000;
    public static final int EVENT_SIZE = 16;

    private static final byte NOP = (byte) 0x90;

    private ReservedAddresses() {}

    public static boolean isEvent(long address) {
        return Long.compareUnsigned(address - EVENTS, EVENTS_SIZE) < 0;
    }

    /** The code at a made-up address, which is all no-ops, for a GDB that disassembles it. Empty for a real one. */
    public static Optional<byte[]> madeUpCode(long address, int length) {
        if (!isEvent(address) && Long.compareUnsigned(address - IDLE_PC, MemoryMap.PAGE_SIZE) >= 0) {
            return Optional.empty();
        }
        byte[] code = new byte[length];
        Arrays.fill(code, NOP);
        return Optional.of(code);
    }
}
