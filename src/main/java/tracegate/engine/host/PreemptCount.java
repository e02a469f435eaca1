package tracegate.engine.host;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.OptionalLong;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Kernel;

/**
 * Emits code that tells from the kernel's preemption count whether a hit is in an interrupt, and in which kind.
 *
 * @param isInTask whether the offset is in the running task, as on arm64, and not in the CPU's area
 * @param hardInterrupt what the kernel adds to the count for one
 */
public record PreemptCount(long offset, boolean isInTask, int hardInterrupt) {
    private static final int SERVING_SOFT_INTERRUPT = 0x100;

    /** What one hard interrupt adds to the count, before Linux 7.3 and since. The four bits above the hard interrupts' bits count NMIs. */
    private static final List<Integer> HARD_INTERRUPTS = List.of(0x10000, 0x1000000);

    private static final int COUNT_BITS = 4;

    public static PreemptCount of(Kernel kernel) {
        OptionalLong inTask = kernel.perCpu().preemptCountInTask();
        return new PreemptCount(
                (inTask.isPresent() ? inTask : kernel.perCpu().preemptCountOffset())
                        .orElseThrow(() -> new Failure(
                                "cannot find the kernel's preemption count",
                                "trace with --pid or --children, and without $_sdata")),
                inTask.isPresent(),
                ByteBuffer.wrap(kernel.cachedBytes(
                                "hard-interrupt",
                                "",
                                () -> ByteBuffer.allocate(Integer.BYTES)
                                        .putInt(hardInterruptIn(kernel))
                                        .array()))
                        .getInt());
    }

    /** No type describes the count's bits, but irq_enter_rcu starts by adding this number, or by passing it to a function that does. */
    private static int hardInterruptIn(Kernel kernel) {
        return kernel.kallsyms().address("irq_enter_rcu").stream()
                .boxed()
                .flatMap(address -> kernel.kallsyms().containing(address).stream())
                .flatMap(function -> kernel.code().codeOf(function).instructions().stream())
                .flatMap(instruction -> instruction.literal().stream().mapToObj(number -> (int) number))
                .filter(HARD_INTERRUPTS::contains)
                .findFirst()
                .orElse(HARD_INTERRUPTS.getFirst());
    }

    /** The bits for a running soft interrupt, a hard one and an NMI, each of which can interrupt those before it. */
    public List<Integer> contexts() {
        int hard = hardInterrupt * ((1 << COUNT_BITS) - 1);
        // The top bit is the flag for rescheduling.
        return List.of(SERVING_SOFT_INTERRUPT, hard, hard << COUNT_BITS & Integer.MAX_VALUE);
    }

    /** The {@link #contexts} bits of the code that was hit, for a program of this kind. */
    public Virtual contextBits(Code code, Virtual kernelArea, ProgramKind kind) {
        Virtual bits = isInTask
                ? code.load(4, code.call(Callee.Helper.GET_CURRENT_TASK_BTF), (int) offset)
                : code.readKernel(kernelArea, offset, 4);
        code.alu(
                AluOp.AND, bits, contexts().stream().mapToInt(Integer::intValue).sum());
        if ((kind.equals(ProgramKind.KPROBE) && !isInTask) || kind.equals(ProgramKind.PERF_SAMPLE)) {
            // x86 treats the exception for an int3 or a hardware breakpoint as an NMI, which also counts as a
            // hard interrupt.
            int trapEntry = (hardInterrupt << COUNT_BITS) + hardInterrupt;
            Label outsideTrap = new Label();
            code.jumpIf(Relation.LT, bits, trapEntry, outsideTrap)
                    .alu(AluOp.SUB, bits, trapEntry)
                    .bind(outsideTrap);
        }
        return bits;
    }
}
