package tracegate.engine.record;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.util.List;
import java.util.stream.IntStream;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.PreemptCount;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee.Helper;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.Cpus;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.PerCpuArea;

/**
 * Where two programs that run at the same hit leave word for each other. Each CPU has a slot for each context that can
 * interrupt another (task, soft interrupt, hard interrupt, NMI), so a nested hit never uses the outer one's. Where a
 * task can be preempted between the two programs, a small mailbox has its tasks' slots by thread instead.
 *
 * <pre>
 * per CPU:  | address of the kernel's per-CPU area | 4 slots | a slot that nobody reads |     then:  | threads' slots |
 * </pre>
 */
final class Mailbox implements AutoCloseable {
    private static final int HEADER = 64;
    private static final int CONTEXTS = 4;
    /** Threads whose ids differ by a multiple of this share a slot, so its users check whose word it holds. */
    private static final int THREADS = 1 << 14;

    private static final int THREAD_SLOT_SIZE = 16;

    /** A hit's slot, and the kernel's per-CPU area where it runs. */
    record Slot(Virtual address, Virtual kernelArea) {}

    private final String name;
    private final int slotSize;
    private final int cpus = Cpus.possible();
    private final PreemptCount preemptCount;
    private final long programsActive;
    private final boolean isByThread;
    private final BpfMap map;

    Mailbox(String name, int size, boolean isByThread, Kernel kernel) {
        PerCpuArea area = kernel.perCpu();
        this.name = name;
        this.isByThread = isByThread;
        this.slotSize = Math.ceilDiv(size, HEADER) * HEADER;
        this.preemptCount = PreemptCount.of(kernel);
        this.programsActive = area.offsetOf("bpf_prog_active").orElseThrow(Mailbox::unsupported);
        long[] bases = IntStream.range(0, cpus).mapToLong(area::base).toArray();
        this.map = BpfMap.sharedMemory(name, cpus * stride() + (isByThread ? THREADS * THREAD_SLOT_SIZE : 0));
        for (int cpu = 0; cpu < cpus; cpu++) {
            map.memory().set(JAVA_LONG, (long) cpu * stride(), bases[cpu]);
        }
    }

    BpfMap map() {
        return map;
    }

    /** Emits code for the slot of this CPU and context. */
    Slot slot(Code code) {
        return slot(code, ProgramKind.PERF_TRACEPOINT);
    }

    private Slot slot(Code code, ProgramKind kind) {
        Virtual cpu = code.call(Helper.GET_SMP_PROCESSOR_ID);
        code.jumpIf(Relation.GE, cpu, cpus, code.cold(() -> code.exit(ProgramKind.PASS_TO_PERF)));
        Virtual slot = code.mapAddress(name, HEADER);
        code.alu(AluOp.MUL, cpu, stride()).alu(AluOp.ADD, slot, cpu);
        Virtual area = code.load(8, slot, -HEADER);
        Virtual count = preemptCount.contextBits(code, area, kind);
        Label found = new Label();
        Label nested = code.cold(() -> {
            for (int bits : preemptCount.contexts()) {
                code.jumpIf(Relation.LT, count, Integer.lowestOneBit(bits), found)
                        .alu(AluOp.ADD, slot, slotSize);
            }
            code.jump(found);
        });
        code.jumpIf(Relation.NE, count, 0, nested);
        if (isByThread) {
            // Every CPU's idle task has the id 0, and stays on its CPU.
            Virtual thread = code.call(Helper.GET_CURRENT_PID_TGID);
            code.jumpIf(Relation.EQ, thread, 0, found)
                    .alu(AluOp.AND, thread, THREADS - 1)
                    .alu(AluOp.MUL, thread, THREAD_SLOT_SIZE);
            code.move(slot, code.mapAddress(name, cpus * stride())).alu(AluOp.ADD, slot, thread);
        }
        code.bind(found);
        return new Slot(slot, area);
    }

    /** Emits code for a number that is not 0, and that differs between threads that may share a slot. */
    Operand owner(Code code) {
        return isByThread ? code.plus(code.call(Helper.GET_CURRENT_PID_TGID), 1) : Operand.of(1);
    }

    /**
     * For a raw tracepoint program: emits a jump that is taken if the kernel skips perf programs at this hit, which it
     * does while it is inside another one, or in a BPF map system call, on this CPU.
     */
    void jumpIfPerfIsSkipped(Code code, Slot slot, Label target) {
        code.jumpIf(Relation.NE, code.readKernel(slot.kernelArea(), programsActive, 4), 0, target);
    }

    /** For a program that runs before the perf program: their slot, or the unread one if that will be skipped. */
    Virtual slotForLater(Code code, ProgramKind kind) {
        Slot slot = slot(code, kind);
        // These are skipped exactly when the perf program is.
        if (List.of(ProgramKind.KPROBE, ProgramKind.PERF_SAMPLE, ProgramKind.PERF_TRACEPOINT)
                .contains(kind)) {
            return slot.address();
        }
        Label chosen = new Label();
        jumpIfPerfIsSkipped(
                code,
                slot,
                code.cold(() -> code.move(slot.address(), code.mapAddress(name, HEADER + CONTEXTS * slotSize))
                        .jump(chosen)));
        code.bind(chosen);
        return slot.address();
    }

    private int stride() {
        return HEADER + (CONTEXTS + 1) * slotSize;
    }

    private static Failure unsupported() {
        return new Failure(
                "this kernel's BTF has no per-CPU variables, which pairing a record with its hit needs",
                "collect the event's arguments instead");
    }

    @Override
    public void close() {
        map.close();
    }
}
