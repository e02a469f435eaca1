package tracegate.kernel;

import java.util.OptionalInt;
import java.util.OptionalLong;
import tracegate.btf.Btf;
import tracegate.layout.Memory;
import tracegate.support.Failure;
import tracegate.x86.ReservedAddresses;

/** Where each CPU keeps its copies of the per-CPU variables. */
public final class PerCpuArea {
    /** Where the linker puts _text, unless the kernel was configured with an unusual CONFIG_PHYSICAL_START. */
    private static final long USUAL_LINKED_TEXT = 0xffffffff_81000000L;

    private static final String REMEDY = "use a kernel built with CONFIG_KALLSYMS_ALL";

    private final Kernel kernel;
    private final Btf btf;
    private final Memory memory;

    PerCpuArea(Kernel kernel, Memory memory) {
        this.kernel = kernel;
        this.btf = kernel.btf();
        this.memory = memory;
    }

    /** The address of that CPU's area; a variable is at this plus its offset. Fails if it cannot be found. */
    public long base(int cpu) {
        if (cpu < 0 || cpu >= kernel.system().cpuLimit()) {
            throw new Failure("this machine has no CPU " + cpu, "see /sys/devices/system/cpu/possible");
        }
        OptionalLong offsets = kernel.kallsyms().address("__per_cpu_offset");
        OptionalLong start = kernel.kallsyms().address("__per_cpu_start");
        if (offsets.isPresent() && start.isPresent()) {
            return start.getAsLong() + read(offsets.getAsLong() + (long) cpu * Long.BYTES, Long.BYTES);
        }
        return runQueue(cpu) - required("runqueues");
    }

    // Every task group points to each CPU's run queue, which is a per-CPU variable.
    private long runQueue(int cpu) {
        long task = read(ReservedAddresses.CURRENT, Long.BYTES);
        long group = read(task + member("task_struct", "sched_task_group"), Long.BYTES);
        long queues = read(group + member("task_group", "cfs_rq"), Long.BYTES);
        long fairQueue = read(queues + (long) cpu * Long.BYTES, Long.BYTES);
        long runQueue = read(fairQueue + member("cfs_rq", "rq"), Long.BYTES);
        if (read(runQueue + member("rq", "cpu"), Integer.BYTES) != cpu) {
            throw notFound("the scheduler's structures do not lead to the run queue of CPU " + cpu);
        }
        return runQueue;
    }

    /** The size of the kernel's own variables; those of modules lie beyond. */
    public long size() {
        return PerCpuVariables.section(btf)
                .map(section -> (long) section.size())
                .orElseGet(() -> symbol("__per_cpu_end") - symbol("__per_cpu_start"));
    }

    /** The offset of one of the kernel's own variables from the start of the area. */
    public OptionalLong offsetOf(String variable) {
        OptionalLong typed = typedOffset(variable);
        if (typed.isPresent()) {
            return typed;
        }
        PerCpuVariables variables = new PerCpuVariables(kernel.kallsyms());
        return kernel.kallsyms().symbols().stream()
                .filter(symbol -> symbol.name().equals(variable))
                .flatMapToLong(symbol -> variables.offsetOf(symbol).stream())
                .findFirst();
    }

    private OptionalLong typedOffset(String name) {
        return PerCpuVariables.of(btf).stream()
                .filter(variable -> variable.name().equals(name))
                .mapToLong(PerCpuVariables.Variable::offset)
                .findFirst();
    }

    /** The offset of the 32-bit preemption count, which kernels 6.2 to 6.14 keep in {@code pcpu_hot}. */
    public OptionalLong preemptCountOffset() {
        OptionalInt member = btf.memberOffset("pcpu_hot", "preempt_count");
        if (member.isEmpty()) {
            return offsetOf("__preempt_count");
        }
        return offsetOf("pcpu_hot").stream().map(hot -> hot + member.getAsInt()).findFirst();
    }

    /**
     * Where GDB takes the area to start once it has relocated a real vmlinux. Before 6.15 the area is linked at zero,
     * which GDB slides like any address. {@link Vmlinux#perCpuStart} gives the same from the file.
     */
    public long linkedStart() {
        // Each CPU's this_cpu_off is what it adds to a per-CPU symbol to reach its own copy.
        long start = kernel.kallsyms().address("__per_cpu_start").orElseGet(() -> {
            long base = base(0);
            return base - read(base + required("this_cpu_off"), Long.BYTES);
        });
        return start == 0 ? kernel.textAddress() - USUAL_LINKED_TEXT : start;
    }

    private long symbol(String name) {
        return kernel.kallsyms().address(name).orElseThrow(() -> notFound("kallsyms does not list " + name));
    }

    private long required(String variable) {
        return offsetOf(variable).orElseThrow(() -> notFound("BTF does not describe " + variable));
    }

    private int member(String struct, String member) {
        return btf.memberOffset(struct, member).orElseThrow(() -> notFound("struct " + struct + " has no " + member));
    }

    private long read(long address, int size) {
        return memory.readValue(address, size)
                .orElseThrow(() -> notFound("kernel memory at 0x" + Long.toHexString(address) + " is unreadable"));
    }

    private static Failure notFound(String reason) {
        return new Failure("cannot find the per-CPU variables: " + reason, REMEDY);
    }
}
