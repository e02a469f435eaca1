package tracegate.engine.record;

import java.util.Optional;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.target.btf.Btf;

/**
 * Tells whether a task has left its CPU between two programs of one hit. Linux 6.13 made the system call events
 * preemptible between their callbacks, and Linux 7 all events.
 */
record Preemption(int thread, int voluntary, int involuntary) {
    /** Empty for a kernel that runs an event's callbacks with preemption off. */
    static Optional<Preemption> of(Btf btf) {
        // The first says which events may fault, and the second is the kind of SRCU that now guards the others.
        if (btf.struct("tracepoint_ext").isEmpty() && btf.struct("srcu_ctr").isEmpty()) {
            return Optional.empty();
        }
        return Optional.of(new Preemption(member(btf, "pid"), member(btf, "nvcsw"), member(btf, "nivcsw")));
    }

    private static int member(Btf btf, String name) {
        return btf.memberOffset("task_struct", name).orElseThrow();
    }

    /** Emits code for a number that stays the same for just as long as this task keeps its CPU. */
    Virtual turn(Code code) {
        Virtual task = code.call(Callee.Helper.GET_CURRENT_TASK_BTF);
        Virtual turn = code.load(4, task, thread);
        code.alu(AluOp.LSH, turn, Integer.SIZE)
                .alu(AluOp.ADD, turn, code.load(8, task, voluntary))
                .alu(AluOp.ADD, turn, code.load(8, task, involuntary));
        return turn;
    }
}
