package tracegate.compiler.lift.x86;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.bitLength;
import static tracegate.compiler.lift.symbolic.Algebra.choose;
import static tracegate.compiler.lift.symbolic.Algebra.compare;
import static tracegate.compiler.lift.symbolic.Algebra.extend;
import static tracegate.compiler.lift.symbolic.Algebra.highHalf;
import static tracegate.compiler.lift.symbolic.Algebra.plus;
import static tracegate.compiler.lift.symbolic.Algebra.signOf;
import static tracegate.compiler.lift.symbolic.Expr.ONE;
import static tracegate.compiler.lift.symbolic.Expr.ZERO;
import static tracegate.platform.bpf.AluOp.ADD;
import static tracegate.platform.bpf.AluOp.AND;
import static tracegate.platform.bpf.AluOp.ARSH;
import static tracegate.platform.bpf.AluOp.DIV;
import static tracegate.platform.bpf.AluOp.LSH;
import static tracegate.platform.bpf.AluOp.MOD;
import static tracegate.platform.bpf.AluOp.MUL;
import static tracegate.platform.bpf.AluOp.OR;
import static tracegate.platform.bpf.AluOp.RSH;
import static tracegate.platform.bpf.AluOp.SUB;
import static tracegate.platform.bpf.AluOp.XOR;

import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.Register;
import java.util.Optional;
import tracegate.compiler.backend.SignedDivision;
import tracegate.compiler.lift.symbolic.Algebra;
import tracegate.compiler.lift.symbolic.Bounds;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.x86.Flags.Condition;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;

/** The instructions that compute. Each method runs an instruction, and gives the resulting flags. */
record Arithmetic(Operands operands, Flags before) {
    /** Empty if the instruction is not one that computes. */
    Optional<Flags> run(int mnemonic) {
        return Optional.ofNullable(
                switch (mnemonic) {
                    case Mnemonic.ADD -> add(operands.read(1));
                    case Mnemonic.SUB -> subtract(operands.read(0), operands.read(1));
                    case Mnemonic.NEG -> subtract(ZERO, operands.read(0));
                    case Mnemonic.CMP -> Flags.ofDifference(operands.read(0), operands.read(1), bits());
                    case Mnemonic.INC -> result(plus(operands.read(0), 1));
                    case Mnemonic.DEC -> result(plus(operands.read(0), -1));
                    case Mnemonic.ADC -> withCarry(ADD);
                    case Mnemonic.SBB -> withCarry(SUB);
                    case Mnemonic.AND -> logic(AND);
                    case Mnemonic.OR -> logic(OR);
                    case Mnemonic.XOR -> logic(XOR);
                    case Mnemonic.TEST -> Flags.ofLogic(alu(AND, operands.read(0), operands.read(1)), bits());
                    case Mnemonic.NOT -> quietly(alu(XOR, operands.read(0), -1));
                    case Mnemonic.SHL, Mnemonic.SAL -> shift(alu(LSH, operands.read(0), shiftCount()));
                    case Mnemonic.SHR -> shift(alu(RSH, operands.read(0), shiftCount()));
                    case Mnemonic.SAR -> shift(alu(ARSH, operands.readSigned(0), shiftCount()));
                    case Mnemonic.ROL -> rotate(LSH, RSH);
                    case Mnemonic.ROR -> rotate(RSH, LSH);
                    case Mnemonic.BSWAP -> swapBytes();
                    case Mnemonic.BT -> Flags.UNKNOWN.with(Condition.BELOW, testedBit());
                    case Mnemonic.BTS -> changeBit(OR, 0);
                    case Mnemonic.BTR -> changeBit(AND, -1);
                    case Mnemonic.BTC -> changeBit(XOR, 0);
                    case Mnemonic.BSR -> findBit(operands.read(1));
                    case Mnemonic.BSF -> findBit(lowestBit(operands.read(1)));
                    case Mnemonic.TZCNT -> countTrailingZeros();
                    case Mnemonic.IMUL -> operands.count() == 1 ? multiplyWide(true) : multiply();
                    case Mnemonic.MUL -> multiplyWide(false);
                    case Mnemonic.DIV -> divide(false);
                    case Mnemonic.IDIV -> divide(true);
                    default -> null;
                });
    }

    private int bits() {
        return operands.bits();
    }

    private Flags quietly(Expr value) {
        operands.write(0, value);
        return before;
    }

    private Flags result(Expr value) {
        operands.write(0, value);
        return Flags.ofResult(value, bits());
    }

    private Flags add(Expr right) {
        Expr left = operands.read(0);
        Expr sum = alu(ADD, left, right);
        operands.write(0, sum);
        return Flags.ofSum(left, sum, bits());
    }

    private Flags subtract(Expr left, Expr right) {
        operands.write(0, alu(SUB, left, right));
        return Flags.ofDifference(left, right, bits());
    }

    private Flags withCarry(AluOp operator) {
        return result(alu(operator, alu(operator, operands.read(0), operands.read(1)), before.test(Condition.BELOW)));
    }

    private Flags logic(AluOp operator) {
        Expr value = alu(operator, operands.read(0), extend(operands.read(1), bits(), false));
        operands.write(0, value);
        return Flags.ofLogic(value, bits());
    }

    private Expr shiftCount() {
        return alu(AND, operands.read(1), Math.max(bits(), Integer.SIZE) - 1L);
    }

    /** A count of 0 leaves the flags as they were. */
    private Flags shift(Expr value) {
        boolean isSureToShift = shiftCount() instanceof Expr.Constant(long count) && count != 0;
        Flags flags = result(value);
        return isSureToShift ? flags : Flags.UNKNOWN;
    }

    private Flags rotate(AluOp towards, AluOp back) {
        Expr value = operands.read(0);
        Expr count = alu(AND, operands.read(1), bits() - 1L);
        Expr rest = alu(AND, alu(SUB, ZERO, count), bits() - 1L);
        operands.write(0, alu(OR, alu(towards, value, count), alu(back, value, rest)));
        return condition -> (condition == Condition.EQUAL || condition == Condition.NEGATIVE ? before : Flags.UNKNOWN)
                .test(condition);
    }

    private Flags swapBytes() {
        Expr value = operands.read(0);
        Expr swapped = ZERO;
        for (int at = 0; at < bits(); at += Byte.SIZE) {
            Expr part = alu(AND, new Expr.Alu(RSH, value, Expr.of(at)), 0xff);
            swapped = alu(OR, swapped, alu(LSH, part, (long) bits() - Byte.SIZE - at));
        }
        return quietly(swapped);
    }

    /** In memory, a number in a register can name a bit of any later or earlier word. */
    private Expr testedBit() {
        Expr word = operands.read(0);
        if (operands.isMemory(0) && operands.instruction().getOp1Register() != Register.NONE) {
            Expr words = alu(ARSH, operands.readSigned(1), Integer.numberOfTrailingZeros(bits()));
            int size = bits() / Byte.SIZE;
            word = operands.surroundings().load(alu(ADD, operands.address(), alu(MUL, words, size)), size);
        }
        return compare(Relation.NE, alu(AND, alu(RSH, word, bitNumber()), 1), ZERO);
    }

    private Expr bitNumber() {
        return alu(AND, operands.read(1), bits() - 1L);
    }

    private Flags changeBit(AluOp operator, long inversion) {
        if (operands.isMemory(0)) {
            throw new NotUnderstood("changes a bit in memory");
        }
        Expr old = testedBit();
        operands.write(0, alu(operator, operands.read(0), alu(XOR, alu(LSH, ONE, bitNumber()), inversion)));
        return Flags.UNKNOWN.with(Condition.BELOW, old);
    }

    /** Given 0, the destination stays as it is, which the kernel's fls relies on. */
    private Flags findBit(Expr value) {
        Expr isZero = compare(Relation.EQ, operands.read(1), ZERO);
        Expr kept = operands.read(0);
        Expr found = plus(bitLength(value), -1);
        boolean isFoundAnyway = kept.equals(Expr.of(Bounds.mask(bits()))) || kept instanceof Expr.Unknown;
        operands.write(0, isFoundAnyway ? found : choose(isZero, kept, found));
        return Flags.UNKNOWN.with(Condition.EQUAL, isZero);
    }

    private static Expr lowestBit(Expr value) {
        return alu(AND, value, alu(SUB, ZERO, value));
    }

    /** Older processors take it for bsf, so the kernel uses neither its flags nor its result for 0. */
    private Flags countTrailingZeros() {
        operands.write(0, bitLength(extend(plus(lowestBit(operands.read(1)), -1), bits(), false)));
        return Flags.UNKNOWN;
    }

    private Flags multiply() {
        operands.write(0, alu(MUL, operands.read(operands.count() - 2), operands.read(operands.count() - 1)));
        return Flags.UNKNOWN;
    }

    private Flags multiplyWide(boolean signed) {
        Expr left = extend(operands.registers().read(low()), bits(), signed);
        Expr right = extend(operands.read(0), bits(), signed);
        Expr product = alu(MUL, left, right);
        operands.registers().write(low(), product);
        operands.registers()
                .write(high(), bits() < Long.SIZE ? alu(RSH, product, bits()) : highHalf(left, right, signed));
        return Flags.UNKNOWN;
    }

    private Flags divide(boolean signed) {
        Expr left = extend(operands.registers().read(low()), bits(), signed);
        Expr right = extend(operands.read(0), bits(), signed);
        if (!operands.registers().read(high()).equals(signed ? extend(signOf(left), bits(), false) : ZERO)) {
            throw new NotUnderstood("divides a number of twice the width");
        }
        SignedDivision<Expr> division = new SignedDivision<>(Expr::of, Algebra::alu);
        operands.registers().write(low(), signed ? division.apply(DIV, left, right) : alu(DIV, left, right));
        operands.registers().write(high(), signed ? division.apply(MOD, left, right) : alu(MOD, left, right));
        return Flags.UNKNOWN;
    }

    private int low() {
        return ofWidth(Register.AL, Register.AX, Register.EAX, Register.RAX);
    }

    private int high() {
        return ofWidth(Register.AH, Register.DX, Register.EDX, Register.RDX);
    }

    private int ofWidth(int... registers) {
        return registers[Integer.numberOfTrailingZeros(bits() / Byte.SIZE)];
    }
}
