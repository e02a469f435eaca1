package tracegate.compiler.backend;

import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.BitCounts;

/** Emits {@link Op.CountBits}. */
final class BitCounting {
    private BitCounting() {}

    static Virtual emit(Code code, BitCounts layout, int row, Operand bits) {
        Virtual earlier = code.copy(Operand.of(0));
        Virtual rest = code.copy(bits);
        Virtual index = code.copy(Operand.of(0));
        Label again = new Label();
        Label next = new Label();
        Label done = new Label();
        code.bind(again);
        // The verifier would otherwise follow the loop once for each combination of bits that it has learnt.
        code.hideRange(rest);
        code.jumpIf(Relation.EQ, rest, 0, done);
        Virtual lowest = code.copy(rest);
        code.alu(AluOp.AND, lowest, 1).jumpIf(Relation.EQ, lowest, 0, next);
        Virtual counter = code.mapAddress(layout, BitCounts.offsetOf(row, 0));
        code.alu(AluOp.ADD, counter, index);
        code.move(earlier, code.fetchAdd(counter, 0, Operand.of(1))).bind(next);
        code.alu(AluOp.RSH, rest, 1)
                .alu(AluOp.ADD, index, Long.BYTES)
                .jumpIf(Relation.LT, index, BitCounts.ROW_SIZE, again)
                .bind(done);
        code.hideRange(earlier);
        return earlier;
    }
}
