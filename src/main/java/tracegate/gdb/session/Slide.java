package tracegate.gdb.session;

import java.util.function.LongPredicate;

/**
 * What KASLR added to the addresses in vmlinux. A trace file cannot record it, so one that is meant to be read with a
 * vmlinux has it taken off again.
 *
 * @param perCpuWindow the addresses that GDB has for per-CPU variables, which it slides too
 */
public record Slide(long amount, LongPredicate perCpuWindow) {
    public static final Slide NONE = new Slide(0, _ -> false);

    /** The part of the memory map that is for the kernel's image; modules come after it. */
    private static final long IMAGE_START = 0xffffffff_80000000L;

    private static final long IMAGE_SIZE = 1L << 30;

    public static boolean isInImage(long address) {
        return Long.compareUnsigned(address - IMAGE_START, IMAGE_SIZE) < 0;
    }

    /** The address as vmlinux has it. */
    public long undo(long address) {
        return isInImage(address) || perCpuWindow.test(address) ? address - amount : address;
    }
}
