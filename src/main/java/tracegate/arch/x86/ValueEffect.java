package tracegate.arch.x86;

import static com.github.icedland.iced.x86.Register.getSize;
import static com.github.icedland.iced.x86.Register.isGPR;
import static tracegate.arch.Valuation.combined;
import static tracegate.arch.Valuation.plus;

import com.github.icedland.iced.x86.ConditionCode;
import com.github.icedland.iced.x86.MemorySize;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import java.util.List;
import java.util.Set;
import tracegate.arch.Instruction;
import tracegate.arch.Valuation;
import tracegate.arch.Valuation.Known;
import tracegate.arch.Valuation.Word;

/** What one instruction does to a {@link Valuation}. It knows those with which compilers test and pass on a result, and forgets what any other writes. */
final class ValueEffect {
    private static final Set<Integer> HIGH_BYTES = Set.of(
            com.github.icedland.iced.x86.Register.AH, com.github.icedland.iced.x86.Register.BH,
            com.github.icedland.iced.x86.Register.CH, com.github.icedland.iced.x86.Register.DH);

    private final X86Instruction instruction;
    private final com.github.icedland.iced.x86.Instruction decoded;
    private final Valuation before;

    ValueEffect(X86Instruction instruction, Valuation before) {
        this.instruction = instruction;
        this.decoded = instruction.decoded;
        this.before = before;
    }

    List<Valuation> results() {
        if (instruction.flow() != Instruction.Flow.NEXT || instruction.doesNothing()) {
            return List.of(before);
        }
        if (decoded.getConditionCode() != ConditionCode.NONE) {
            return conditional();
        }
        return List.of(
                switch (decoded.getMnemonic()) {
                    case Mnemonic.MOV, Mnemonic.MOVZX -> written(operand(1));
                    case Mnemonic.MOVSX, Mnemonic.MOVSXD -> written(signed(operand(1), bitsOf(1)));
                    case Mnemonic.CDQE ->
                        before.with(X86Registers.RAX, signed(before.get(X86Registers.RAX), Integer.SIZE));
                    case Mnemonic.LEA -> written(address());
                    case Mnemonic.PUSH ->
                        movedStack(-Long.BYTES)
                                .with(new Valuation.Slot(plus(before.get(X86Registers.RSP), -Long.BYTES)), operand(0));
                    case Mnemonic.POP -> write(movedStack(Long.BYTES), load(before.get(X86Registers.RSP)));
                    case Mnemonic.CMP -> before.with(X86Registers.EFLAGS, flagsOfDifference(operand(0), operand(1)));
                    case Mnemonic.TEST ->
                        before.with(X86Registers.EFLAGS, flagsOf(combined(operand(0), operand(1), (a, b) -> a & b)));
                    case Mnemonic.XOR ->
                        logic(isOnItself() ? new Known(0, false) : combined(operand(0), operand(1), (a, b) -> a ^ b));
                    case Mnemonic.AND -> logic(combined(operand(0), operand(1), (a, b) -> a & b));
                    case Mnemonic.OR ->
                        logic(isAllOnes(1) ? operand(1) : combined(operand(0), operand(1), (a, b) -> a | b));
                    case Mnemonic.NOT -> written(combined(operand(0), operand(0), (a, _) -> ~a));
                    case Mnemonic.NEG -> difference(new Known(0, false), operand(0));
                    case Mnemonic.SUB ->
                        isOfStack() ? movedStack(-decoded.getImmediate(1)) : difference(operand(0), operand(1));
                    case Mnemonic.ADD ->
                        isOfStack()
                                ? movedStack(decoded.getImmediate(1))
                                : computed(combined(operand(0), operand(1), Long::sum));
                    case Mnemonic.SBB ->
                        computed(
                                isOnItself()
                                        ? combined(flags(), flags(), (a, _) -> -(a & FlagTests.CARRY))
                                        : Valuation.ANY);
                    case Mnemonic.SHR -> computed(combined(operand(0), operand(1), (a, b) -> a >>> b));
                    case Mnemonic.SAR ->
                        computed(combined(signed(operand(0), bitsOf(0)), operand(1), (a, b) -> a >> b));
                    default -> forgotten();
                });
    }

    /** A set or a conditional move. What marked flags choose is marked too. */
    private List<Valuation> conditional() {
        boolean isMove = decoded.getOpCount() == 2;
        if (!(flags() instanceof Known(long flags, boolean isMarked))) {
            return isMove ? List.of(before, written(operand(1))) : List.of(written(Valuation.ANY));
        }
        boolean holds = FlagTests.holds(decoded.getConditionCode(), flags);
        Word chosen = isMove ? operand(holds ? 1 : 0) : new Known(holds ? 1 : 0, false);
        return List.of(written(
                chosen instanceof Known(long bits, boolean own)
                        ? new Known(bits, own || (isMarked && (holds || !isMove)))
                        : chosen));
    }

    private Valuation forgotten() {
        Valuation after = before.forgetting(instruction.writes());
        return instruction.stores().isEmpty() ? after : write(after, Valuation.ANY);
    }

    private Word flags() {
        return before.get(X86Registers.EFLAGS);
    }

    private boolean isOnItself() {
        return decoded.getOp0Kind() == OpKind.REGISTER
                && decoded.getOp1Kind() == OpKind.REGISTER
                && decoded.getOp0Register() == decoded.getOp1Register();
    }

    private boolean isOfStack() {
        return decoded.getOp0Register() == com.github.icedland.iced.x86.Register.RSP && isImmediate(1);
    }

    private boolean isAllOnes(int index) {
        return isImmediate(index) && signed(operand(index), bitsOf(0)).equals(new Known(-1, false));
    }

    private boolean isImmediate(int index) {
        return decoded.getOpKind(index) >= OpKind.IMMEDIATE8 && decoded.getOpKind(index) <= OpKind.IMMEDIATE32TO64;
    }

    private Valuation movedStack(long distance) {
        return before.with(X86Registers.RSP, plus(before.get(X86Registers.RSP), distance))
                .with(X86Registers.EFLAGS, decoded.getRflagsModified() == 0 ? flags() : Valuation.ANY);
    }

    private Valuation logic(Word result) {
        return written(result).with(X86Registers.EFLAGS, flagsOf(result));
    }

    private Valuation computed(Word result) {
        return written(result).with(X86Registers.EFLAGS, Valuation.ANY);
    }

    private Valuation difference(Word left, Word right) {
        return written(combined(left, right, (a, b) -> a - b))
                .with(X86Registers.EFLAGS, flagsOfDifference(left, right));
    }

    private Word flagsOf(Word result) {
        return flagsOfDifference(result, new Known(0, false));
    }

    private Word flagsOfDifference(Word left, Word right) {
        int unused = Long.SIZE - bitsOf(0);
        return combined(left, right, (a, b) -> FlagTests.afterSubtracting(a << unused, b << unused));
    }

    private static Word signed(Word word, int bits) {
        return Valuation.extended(word, bits, true);
    }

    private static Word unsigned(Word word, int bits) {
        return Valuation.extended(word, bits, false);
    }

    private int bitsOf(int index) {
        return Byte.SIZE
                * switch (decoded.getOpKind(index)) {
                    case OpKind.REGISTER -> Math.min(Long.BYTES, getSize(decoded.getOpRegister(index)));
                    case OpKind.MEMORY -> Math.min(Long.BYTES, MemorySize.getSize(decoded.getMemorySize()));
                    default -> Long.BYTES;
                };
    }

    private Word operand(int index) {
        if (isImmediate(index)) {
            return new Known(decoded.getImmediate(index), false);
        }
        Word whole =
                decoded.getOpKind(index) == OpKind.MEMORY ? load(address()) : inRegister(decoded.getOpRegister(index));
        return unsigned(whole, bitsOf(index));
    }

    private Word inRegister(int register) {
        return isGPR(register) && !HIGH_BYTES.contains(register)
                ? before.get(X86Instruction.general(register))
                : Valuation.ANY;
    }

    private Word address() {
        return decoded.getMemoryIndex() != 0
                ? Valuation.ANY
                : plus(inRegister(decoded.getMemoryBase()), decoded.getMemoryDisplacement64());
    }

    private Word load(Word address) {
        return before.loadedBy(instruction.address(), address);
    }

    private Valuation written(Word word) {
        return write(before, word);
    }

    /** A write to the low byte of a register is taken for all of it, since the rest is not used without being set. */
    private Valuation write(Valuation values, Word word) {
        if (decoded.getOp0Kind() == OpKind.MEMORY) {
            return values.storing(address(), unsigned(word, bitsOf(0)));
        }
        int register = decoded.getOp0Register();
        return isGPR(register)
                ? values.with(
                        X86Instruction.general(register),
                        HIGH_BYTES.contains(register) ? Valuation.ANY : unsigned(word, bitsOf(0)))
                : values;
    }
}
