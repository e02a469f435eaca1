package tracegate.probe.host;

import java.util.List;
import tracegate.bpf.AluOp;
import tracegate.bpf.Label;
import tracegate.bpf.ProgramKind;
import tracegate.bpf.Relation;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.kernel.Kernel;
import tracegate.support.Failure;

/** Emits code that tells from the kernel's preemption count whether a hit is in an interrupt, and in which kind. */
public record PreemptCount(long offset) {
    private static final int NMI = 0xf00000;

    /** The bits for a running soft interrupt, a hard one and an NMI, each of which can interrupt those before it. */
    public static final List<Integer> CONTEXTS = List.of(0x100, 0xf0000, NMI);

    /** What the kernel adds on entering the exception for an int3 or a hardware breakpoint, which it treats as an NMI. */
    private static final int TRAP_ENTRY = 0x110000;

    public static PreemptCount of(Kernel kernel) {
        return new PreemptCount(kernel.perCpu()
                .preemptCountOffset()
                .orElseThrow(() -> new Failure(
                        "cannot find the kernel's preemption count",
                        "trace with --pid or --children, and without $_sdata")));
    }

    /** The {@link #CONTEXTS} bits of the code that was hit, for a program of this kind. */
    public Virtual contextBits(Code code, Virtual kernelArea, ProgramKind kind) {
        Virtual bits = code.readKernel(kernelArea, offset, 4);
        code.alu(AluOp.AND, bits, CONTEXTS.stream().mapToInt(Integer::intValue).sum());
        if (kind.equals(ProgramKind.KPROBE) || kind.equals(ProgramKind.PERF_SAMPLE)) {
            Label outsideTrap = new Label();
            code.jumpIf(Relation.LT, bits, TRAP_ENTRY, outsideTrap)
                    .alu(AluOp.SUB, bits, TRAP_ENTRY)
                    .bind(outsideTrap);
        }
        return bits;
    }
}
