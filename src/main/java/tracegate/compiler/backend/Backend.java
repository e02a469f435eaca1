package tracegate.compiler.backend;

import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameLayout;

/** The parts that both translations write their program with. */
public final class Backend {
    public final Target target;
    public final Code code;
    public final HitValues values;
    public final MemoryReader memory;
    public final FrameWriter frame;
    public final HitPath path;
    final StringScanner strings;
    final RecordWriter record;

    /** {@code isShared} says that the program has other tracepoints too. */
    Backend(Code code, Script script, Target target, boolean isShared) {
        this.code = code;
        this.target = target;
        values = new HitValues(code, target);
        memory = new MemoryReader(code, target.hook());
        strings = new StringScanner(code);
        frame = new FrameWriter(code, values, memory, target.hook());
        record = new RecordWriter(code, frame, memory, target.environment().rings());
        path = new HitPath(code, script, target, values, frame, isShared);
    }

    /** A jump on values that the script computed. */
    public Code branch(Relation relation, Width width, Operand left, Operand right, Label to) {
        if (!target.isCautious()) {
            return code.jumpIf(relation, width, code.inRegister(left), right, to);
        }
        // Once the verifier has predicted a jump, it tells paths apart by the values that decided it.
        Virtual zero = code.hiddenZero();
        Virtual hiddenLeft = code.copy(left);
        code.alu(AluOp.XOR, hiddenLeft, zero).alu(AluOp.XOR, zero, right);
        return code.jumpIf(relation, width, hiddenLeft, zero, to);
    }

    /** A new register with 1 if the relation holds, else 0. */
    public Virtual compare(Relation relation, Width width, Operand left, Operand right) {
        Virtual result = code.copy(Operand.of(1));
        Label decided = new Label();
        branch(relation, width, left, right, decided)
                .move(result, Operand.of(0))
                .bind(decided);
        return result;
    }

    /** A binary search for the highest bit. */
    Virtual bitLength(Operand value) {
        Virtual rest = code.copy(value);
        Virtual length = code.copy(Operand.of(0));
        code.hideRange(rest);
        for (int bits = Integer.SIZE; bits > 0; bits /= 2) {
            Label fits = new Label();
            code.jumpIf(Relation.LT, rest, 1L << bits, fits)
                    .alu(AluOp.RSH, rest, bits)
                    .alu(AluOp.ADD, length, bits)
                    .bind(fits);
        }
        code.alu(AluOp.ADD, length, rest);
        code.hideRange(length);
        return length;
    }

    FrameLayout finish() {
        path.finish();
        return frame.layout();
    }
}
