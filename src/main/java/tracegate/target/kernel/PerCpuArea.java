package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.OptionalInt;
import java.util.OptionalLong;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.Memory;
import tracegate.target.btf.Btf;

/** Where each CPU keeps its copies of the per-CPU variables. */
public final class PerCpuArea {
    /** Where the linker puts _text, unless the kernel was configured with an unusual CONFIG_PHYSICAL_START. */
    private static final long USUAL_LINKED_TEXT = 0xffffffff_81000000L;

    private static final String INDEXING_FUNCTION = "bpf_per_cpu_ptr";
    private static final String REMEDY = "use a kernel built with CONFIG_KALLSYMS_ALL";

    private final Kernel kernel;
    private final Btf btf;
    private final Memory memory;
    private final Lazy<List<PerCpuVariables.Variable>> variables;

    PerCpuArea(Kernel kernel, Memory memory) {
        this.kernel = kernel;
        this.btf = kernel.btf();
        this.memory = memory;
        this.variables = new Lazy<>(() -> PerCpuVariables.of(btf));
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
        long own = ownBase();
        long ownOffset = offsetIn(own);
        long base = own - ownOffset + read(offsetsInCode(cpuOf(own), ownOffset) + (long) cpu * Long.BYTES, Long.BYTES);
        if (cpuOf(base) != cpu) {
            throw notFound("the scheduler's structures do not lead to the run queue of CPU " + cpu);
        }
        return base;
    }

    /** What the CPU with that area adds to a per-CPU symbol. */
    private long offsetIn(long area) {
        String variable = HOST.kernel()
                .perCpuOffsetVariable()
                .orElseThrow(() -> notFound("kallsyms does not list __per_cpu_offset"));
        return read(area + required(variable), Long.BYTES);
    }

    /** The area of some CPU. A task points to its run queue, which is a per-CPU variable. */
    private long ownBase() {
        long task = read(StandIns.CURRENT, Long.BYTES);
        long fairQueue = read(task + member("task_struct", "se") + member("sched_entity", "cfs_rq"), Long.BYTES);
        return read(fairQueue + member("cfs_rq", "rq"), Long.BYTES) - required("runqueues");
    }

    private long cpuOf(long base) {
        return read(base + required("runqueues") + member("rq", "cpu"), Integer.BYTES);
    }

    /** The address of __per_cpu_offset, from a function that indexes it. */
    private long offsetsInCode(long cpu, long itsOffset) {
        return kernel.kallsyms().named(INDEXING_FUNCTION).stream()
                .flatMapToLong(function -> HOST.code()
                        .decode(memory.read(function.address(), (int) function.size()), function.address())
                        .arraysOfPointers())
                .filter(array ->
                        memory.readValue(array + cpu * Long.BYTES, Long.BYTES).equals(OptionalLong.of(itsOffset)))
                .findFirst()
                .orElseThrow(() -> notFound(INDEXING_FUNCTION + " does not lead to __per_cpu_offset"));
    }

    /** The size of the kernel's own variables; the variables of modules lie beyond. */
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
        PerCpuVariables symbols = new PerCpuVariables(kernel.kallsyms());
        return kernel.kallsyms().symbols().stream()
                .filter(symbol -> symbol.name().equals(variable))
                .flatMapToLong(symbol -> symbols.offsetOf(symbol).stream())
                .findFirst();
    }

    private OptionalLong typedOffset(String name) {
        return variables.get().stream()
                .filter(variable -> variable.name().equals(name))
                .mapToLong(PerCpuVariables.Variable::offset)
                .findFirst();
    }

    /** The offset of the 32-bit preemption count. */
    public OptionalLong preemptCountOffset() {
        return hotOffset("preempt_count", "__preempt_count");
    }

    /** Where a task has that count, on an architecture that keeps it there and not in the area. */
    public OptionalLong preemptCountInTask() {
        return btf.memberOffset("task_struct", "thread_info.preempt_count").stream()
                .asLongStream()
                .findFirst();
    }

    /** The offset of the pointer to the running task. */
    public OptionalLong currentTaskOffset() {
        return hotOffset("current_task", "current_task");
    }

    /** Kernels 6.2 to 6.14 keep some variables in {@code pcpu_hot}. */
    private OptionalLong hotOffset(String memberName, String variable) {
        OptionalInt member = btf.memberOffset("pcpu_hot", memberName);
        if (member.isEmpty()) {
            return offsetOf(variable);
        }
        return offsetOf("pcpu_hot").stream().map(hot -> hot + member.getAsInt()).findFirst();
    }

    /** The address by which the kernel's code names the start of the area. */
    public long symbolicStart() {
        return kernel.kallsyms().address("__per_cpu_start").orElseGet(() -> {
            long base = ownBase();
            return base - offsetIn(base);
        });
    }

    /**
     * Where GDB takes the area to start once it has relocated a real vmlinux. Before 6.15 the area is linked at zero,
     * which GDB slides like any address.
     */
    public long linkedStart() {
        long start = symbolicStart();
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
