package tracegate.arch.arm64;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import tracegate.arch.Instruction;
import tracegate.arch.JumpTable;
import tracegate.platform.bpf.AluOp;

/** Finds the table behind a switch's jump, by putting together what the instructions before the jump compute. */
record Switches(List<Arm64Instruction> code) {
    /** How far a compiler may schedule the steps of a switch apart. */
    private static final int REACH = 16;

    Optional<JumpTable> tableOf(int jump) {
        Value target = code.get(jump).pointer().orElse(Value.unknownOf());
        for (int index = jump - 1;
                index >= 0 && jump - index <= REACH && code.get(index).flow() == Instruction.Flow.NEXT;
                index--) {
            Effect effect = code.get(index).effect();
            target = target.with(register -> effect.valueOf(register.number())
                    .map(value -> value.extended(register.bits(), false))
                    .orElse(register));
            Optional<JumpTable> table = tableIn(code.get(index).resolved(target), jump);
            if (table.isPresent()) {
                return table;
            }
        }
        return Optional.empty();
    }

    private Optional<JumpTable> tableIn(Value target, int jump) {
        long base = 0;
        Value entry = target;
        if (target instanceof Value.Binary(AluOp operator, Value left, Value right) && operator == AluOp.ADD) {
            base = left.constant().orElse(right.constant().orElse(0));
            entry = left instanceof Value.Constant ? right : left;
        }
        int shift = 0;
        if (entry instanceof Value.Binary(AluOp operator, Value shifted, Value.Constant(long count))
                && operator == AluOp.LSH) {
            shift = (int) count;
            entry = shifted;
        }
        int signedBits = Long.SIZE;
        while (entry instanceof Value.Extended(Value inner, int bits, boolean signed)) {
            signedBits = signed ? Math.min(bits, signedBits) : signedBits;
            entry = inner;
        }
        if (!(entry instanceof Value.Loaded(Value.Binary(AluOp sum, Value.Constant(long table), Value _), int size))
                || sum != AluOp.ADD) {
            return Optional.empty();
        }
        // Whole addresses may be an array of functions, through which the jump is a last call.
        boolean isSwitch = base != 0 || (size == Long.BYTES && casesBefore(jump).isPresent());
        return Optional.of(new JumpTable(
                        table,
                        size,
                        signedBits == size * Byte.SIZE,
                        shift,
                        base,
                        casesBefore(jump).orElse(JumpTable.MAX_CASES)))
                .filter(_ -> isSwitch);
    }

    /** From the comparison that sends larger numbers to the default case. Any byte would pass for a case, so a table's end cannot be seen in it. */
    private OptionalInt casesBefore(int jump) {
        int start = jump;
        while (start > 0 && code.get(start - 1).flow() == Instruction.Flow.NEXT) {
            start--;
        }
        int first = start;
        return IntStream.range(0, code.size())
                .filter(index -> code.get(index)
                        .condition()
                        .filter(condition -> condition.test() == Condition.Test.HIGHER
                                || condition.test() == Condition.Test.NOT_LOWER)
                        .filter(condition -> condition.isReversed()
                                ? code.get(index).target() >= code.get(first).address()
                                        && code.get(index).target()
                                                <= code.get(jump).address()
                                : index == first - 1)
                        .isPresent())
                .flatMap(index -> boundAt(index).stream())
                .max();
    }

    private OptionalInt boundAt(int branch) {
        int included = code.get(branch).condition().orElseThrow().test() == Condition.Test.HIGHER ? 1 : 0;
        return IntStream.iterate(branch - 1, index -> index >= Math.max(0, branch - REACH), index -> index - 1)
                .boxed()
                .flatMap(index -> code.get(index).effect().flags().stream())
                .limit(1)
                .filter(comparison -> comparison.operator() == AluOp.SUB)
                .flatMapToLong(comparison -> comparison.right().constant().stream())
                .mapToInt(highest -> Math.clamp(highest + included, 0, JumpTable.MAX_CASES))
                .findFirst();
    }
}
