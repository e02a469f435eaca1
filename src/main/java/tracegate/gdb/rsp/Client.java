package tracegate.gdb.rsp;

/**
 * What is known of the GDB at the other end.
 *
 * @param canReturn whether it, or another, can connect again later
 * @param hasZeroedHeap whether it was started so that {@code strace} does not crash it
 */
public record Client(boolean canReturn, boolean hasZeroedHeap) {}
