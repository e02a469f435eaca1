package tracegate.target.kernel;

/**
 * Addresses for the parts of the kernel that have none of their own, under which frames and recordings know those parts. They lie in ffffffff00000000-ffffffff7fffffff, which the kernel's
 * Documentation/arch/x86/x86_64/mm.rst lists as an unused hole with both 4- and 5-level paging. On arm64 they lie in the
 * table of pages, at entries for the last physical addresses that a processor can have. Saved traces hold
 * them, so they never change.
 */
public final class StandIns {

    /** The global {@code current}: reading its 8 bytes gives the running task. */
    public static final long CURRENT = 0xffffffff_41000000L;

    /**
     * An event's arguments, 8 bytes each. Structs passed by value are described here rather than in a register,
     * because GDB compiles member access only for a struct in memory.
     */
    public static final long EVENT_ARGUMENTS = 0xffffffff_41001000L;

    /** Per-CPU variables at their offsets in the per-CPU area: reading one gives the copy of the CPU that was hit. */
    public static final long PER_CPU = 0xffffffff_48000000L;

    public static final long PER_CPU_SIZE = 0x0100_0000;

    /** The made-up functions {@code on_<event>}, {@link #EVENT_SIZE} bytes each. */
    public static final long EVENTS = 0xffffffff_50000000L;

    public static final long EVENTS_SIZE = 0x1000_0000;
    public static final int EVENT_SIZE = 16;

    private StandIns() {}

    public static boolean isEvent(long address) {
        return Long.compareUnsigned(address - EVENTS, EVENTS_SIZE) < 0;
    }
}
