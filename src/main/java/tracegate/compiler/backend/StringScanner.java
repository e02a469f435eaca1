package tracegate.compiler.backend;

import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.ir.Automaton;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;

/** Emits code that runs an automaton over a string: a piece at a time, with no jump inside a piece. */
final class StringScanner {
    private static final int PIECE = 32;
    private static final int MAX_PIECE = 64;

    private final Code code;

    private int buffer;

    StringScanner(Code code) {
        this.code = code;
    }

    /** A loop for kernel addresses and one for user addresses: a choice inside it would multiply the verifier's paths. */
    Virtual scan(Op.Scan scan, Operand address, boolean isUserOnly, Label onFault) {
        if (buffer == 0) {
            buffer = code.allocateStack(MAX_PIECE + Long.BYTES);
        }
        Virtual from = code.copy(address);
        if (isUserOnly) {
            return loop(scan, from, Callee.Helper.PROBE_READ_USER_STR, onFault);
        }
        Virtual result = code.newRegister();
        Label user = new Label();
        Label done = new Label();
        code.jumpIf(Relation.SGE, from, 0, user);
        code.move(result, loop(scan, from, Callee.Helper.PROBE_READ_KERNEL_STR, onFault))
                .jump(done)
                .bind(user);
        code.move(result, loop(scan, from, Callee.Helper.PROBE_READ_USER_STR, onFault))
                .bind(done);
        return result;
    }

    private Virtual loop(Op.Scan scan, Virtual from, Callee.Helper read, Label onFault) {
        Automaton automaton = scan.automaton();
        int needed = automaton.bytesNeeded(scan.limit());
        int piece = needed <= MAX_PIECE ? needed : largestDivisor(scan.limit());
        Virtual table = code.constant(automaton.table());
        Virtual state = code.copy(Operand.of(automaton.start()));
        Virtual count = code.copy(Operand.of(0));
        Virtual left = code.copy(Operand.of(Math.ceilDiv(needed, piece)));
        Label again = new Label();
        Label answered = new Label();
        code.bind(again);
        code.jumpIf(
                Relation.SLT, code.call(read, code.plus(Code.STACK, buffer), Operand.of(piece + 1), from), 0, onFault);
        // What follows the NUL is left from earlier, and changes no answer.
        for (int i = 0; i < piece; i++) {
            step(table, state, code.load(1, Code.STACK, buffer + i), scan.counts() ? count : null);
        }
        if (needed > piece) {
            code.jumpIf(Relation.LT, state, Automaton.OUTCOMES, answered).alu(AluOp.ADD, from, piece);
            code.alu(AluOp.SUB, left, 1).jumpIf(Relation.NE, left, 0, again);
        }
        step(table, state, Operand.of(0), scan.counts() ? count : null);
        code.bind(answered);
        if (scan.counts()) {
            code.alu(AluOp.LSH, count, Byte.SIZE).alu(AluOp.OR, state, count);
        }
        return state;
    }

    private void step(Virtual table, Virtual state, Operand input, @Nullable Virtual count) {
        if (count != null) {
            // 1 unless the state is an answer.
            Virtual isOpen = code.plus(state, (long) Automaton.MAX_STATES - Automaton.OUTCOMES);
            code.alu(AluOp.RSH, isOpen, Byte.SIZE).alu(AluOp.ADD, count, isOpen);
        }
        code.alu(AluOp.LSH, state, Byte.SIZE).alu(AluOp.ADD, state, input).alu(AluOp.ADD, state, table);
        code.move(state, code.load(1, state, 0));
    }

    private static int largestDivisor(int length) {
        return IntStream.iterate(PIECE, size -> size - 1)
                .filter(size -> length % size == 0)
                .findFirst()
                .orElseThrow();
    }
}
