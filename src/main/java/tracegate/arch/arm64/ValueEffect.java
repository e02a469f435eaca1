package tracegate.arch.arm64;

import java.util.List;
import java.util.stream.Stream;
import tracegate.arch.Instruction;
import tracegate.arch.Register;
import tracegate.arch.Valuation;
import tracegate.arch.Valuation.Known;
import tracegate.arch.Valuation.Word;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;

/**
 * What one instruction does to a {@link Valuation}.
 *
 * @param holds how the instruction's condition comes out, if it has one
 */
record ValueEffect(Arm64Instruction instruction, Valuation before, boolean holds) {
    static List<Valuation> of(Arm64Instruction instruction, Valuation before) {
        if (instruction.flow() != Instruction.Flow.NEXT) {
            return List.of(before);
        }
        Stream<Boolean> outcomes = instruction
                .effect()
                .condition()
                .map(condition -> before.get(Arm64Registers.FLAGS) instanceof Known(long state, boolean _)
                        ? Stream.of(condition.holdsWith(state))
                        : Stream.of(false, true))
                .orElseGet(() -> Stream.of(true));
        return outcomes.map(holds -> new ValueEffect(instruction, before, holds).after())
                .distinct()
                .toList();
    }

    private Valuation after() {
        Effect effect = instruction.effect();
        Valuation values = before;
        for (Effect.Store store : effect.stores()) {
            values = values.storing(
                    wordOf(store.address()),
                    Valuation.extended(wordOf(store.value()), store.size() * Byte.SIZE, false));
        }
        for (Effect.Assignment each : effect.assignments()) {
            if (each.register() != Effect.Assignment.NOWHERE) {
                Register register = Arm64Registers.numbered(each.register());
                values = values.with(register, markedIfChosen(wordOf(each.value()), register));
            }
        }
        return effect.flags().isPresent()
                ? values.with(Arm64Registers.FLAGS, stateAfter(effect.flags().get()))
                : values;
    }

    private boolean isChosenByMark() {
        return instruction.effect().condition().isPresent()
                && before.get(Arm64Registers.FLAGS).isMarked();
    }

    /** What marked flags choose is marked too, unless the register only keeps what it had. */
    private Word markedIfChosen(Word word, Register register) {
        return isChosenByMark() && word instanceof Known(long bits, boolean _) && !word.equals(before.get(register))
                ? new Known(bits, true)
                : word;
    }

    private Word stateAfter(Effect.FlagChange change) {
        int unused = Long.SIZE - change.bits();
        return holds
                ? Valuation.combined(
                        wordOf(change.left()),
                        wordOf(change.right()),
                        (left, right) -> Condition.stateAfter(change.operator(), left << unused, right << unused))
                : new Known(change.otherwise(), isChosenByMark());
    }

    private Word wordOf(Value value) {
        return switch (value) {
            case Value.Constant(long bits) -> new Known(bits, false);
            case Value.InRegister(int number, int bits) ->
                Valuation.extended(before.get(Arm64Registers.numbered(number)), bits, false);
            case Value.Binary(AluOp operator, Value left, Value.Constant(long amount))
            when operator == AluOp.ADD || operator == AluOp.SUB ->
                Valuation.plus(wordOf(left), operator == AluOp.ADD ? amount : -amount);
            case Value.Binary(AluOp operator, Value left, Value right) ->
                Valuation.combined(
                        wordOf(left), wordOf(right), (first, second) -> operator.apply(Width.W64, first, second));
            case Value.Extended(Value whole, int bits, boolean signed) ->
                Valuation.extended(wordOf(whole), bits, signed);
            case Value.Loaded(Value address, int size) ->
                Valuation.extended(
                        before.loadedBy(List.of(instruction.address(), address), wordOf(address)),
                        size * Byte.SIZE,
                        false);
            case Value.Chosen chosen -> wordOf(holds ? chosen.ifTrue() : chosen.ifFalse());
            case Value.InSystemRegister _, Value.Special _ -> Valuation.ANY;
        };
    }
}
