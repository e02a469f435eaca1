package tracegate.compiler.backend;

import java.util.List;
import java.util.Optional;
import tracegate.platform.linux.Pages;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.PerCpuArea;
import tracegate.target.kernel.StandIns;

/** The addresses that stand for per-CPU variables. */
public record Places(List<PerCpuWindow> windows) {
    /** Addresses {@code from} to {@code to} stand for the per-CPU area, whose first byte would be at {@code origin}. */
    public record PerCpuWindow(long origin, long from, long to) {
        public boolean contains(long address) {
            return Long.compareUnsigned(address - from, to - from) < 0;
        }
    }

    /** {@code hasVmlinux} adds the addresses that the kernel's own file gives them. */
    public static Places of(Kernel kernel, boolean hasVmlinux) {
        PerCpuWindow generated =
                new PerCpuWindow(StandIns.PER_CPU, StandIns.PER_CPU, StandIns.PER_CPU + StandIns.PER_CPU_SIZE);
        return new Places(hasVmlinux ? List.of(generated, linkedWindowOf(kernel)) : List.of(generated));
    }

    /** Without KASLR the area may be linked at 0, and the first page must stay what a null pointer reaches. */
    public static PerCpuWindow linkedWindowOf(Kernel kernel) {
        PerCpuArea area = kernel.perCpu();
        long start = area.linkedStart();
        return new PerCpuWindow(start, start == 0 ? Pages.SIZE : start, start + area.size());
    }

    public Optional<PerCpuWindow> windowAt(long address) {
        return windows.stream().filter(window -> window.contains(address)).findFirst();
    }
}
