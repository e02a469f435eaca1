package tracegate.arch.x86;

/** How x86-64 divides its addresses. */
public final class MemoryMap {
    public static final int PAGE_SIZE = 4096;
    /** A function in user code may keep its variables this far below the stack pointer. */
    public static final int RED_ZONE = 128;

    private MemoryMap() {}
}
