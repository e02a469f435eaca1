package tracegate.compiler;

import java.util.List;
import java.util.Optional;

/** The addresses that stand for per-CPU variables. */
public record Places(List<PerCpuWindow> windows) {
    /** Addresses {@code from} to {@code to} stand for the per-CPU area, whose first byte would be at {@code origin}. */
    public record PerCpuWindow(long origin, long from, long to) {
        public boolean contains(long address) {
            return Long.compareUnsigned(address - from, to - from) < 0;
        }
    }

    public Optional<PerCpuWindow> windowAt(long address) {
        return windows.stream().filter(window -> window.contains(address)).findFirst();
    }
}
