package tracegate.gdb.session;

import static tracegate.arch.known.Architectures.HOST;

import java.util.function.LongPredicate;
import tracegate.arch.KernelRules;

/**
 * What KASLR added to the addresses in vmlinux. A trace file cannot record it, so one that is meant to be read with a
 * vmlinux has it taken off again.
 *
 * @param image where the image was linked
 * @param perCpuWindow the addresses that GDB has for per-CPU variables, which it slides too
 */
public record Slide(long amount, KernelRules.ImageWindow image, LongPredicate perCpuWindow) {
    public static final Slide NONE = new Slide(0, HOST.kernel().imageWindows().getFirst(), _ -> false);

    public boolean isInImage(long address) {
        return image.contains(address, amount);
    }

    /** The address as vmlinux has it. */
    public long undo(long address) {
        return isInImage(address) || perCpuWindow.test(address) ? address - amount : address;
    }
}
