package tracegate.arch;

import java.util.List;
import java.util.function.LongPredicate;
import tracegate.platform.bpf.AluOp;

/**
 * A jump's condition as a table of truth.
 *
 * @param masks each gives one bit of a row's number, lowest first, which is set if the register has any of the mask's bits
 * @param outcomes a bit for each row, which is set if the jump is taken
 */
public record JumpTest(Register register, List<Long> masks, long outcomes) {
    public static JumpTest of(Register register, List<Long> masks, LongPredicate isTaken) {
        long outcomes = 0;
        for (int row = 0; row < 1 << masks.size(); row++) {
            long value = 0;
            for (int i = 0; i < masks.size(); i++) {
                value |= (row >> i & 1) * masks.get(i);
            }
            outcomes |= (isTaken.test(value) ? 1L : 0) << row;
        }
        return new JumpTest(register, masks, outcomes);
    }

    /** 1 if the jump is taken, and otherwise 0. */
    public Formula asFormula() {
        Formula row = Formula.of(0);
        for (long mask : masks.reversed()) {
            row = row.alu(AluOp.LSH, 1)
                    .alu(AluOp.OR, Formula.of(register).alu(AluOp.AND, mask).isNotZero());
        }
        return Formula.of(outcomes).alu(AluOp.RSH, row).alu(AluOp.AND, 1);
    }

    public boolean isTakenWith(long value) {
        int row = 0;
        for (int i = 0; i < masks.size(); i++) {
            row |= ((value & masks.get(i)) != 0 ? 1 : 0) << i;
        }
        return (outcomes >>> row & 1) != 0;
    }
}
