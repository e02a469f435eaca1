package tracegate.bytecode;

import static tracegate.bpf.AluOp.ADD;
import static tracegate.bpf.AluOp.AND;
import static tracegate.bpf.AluOp.ARSH;
import static tracegate.bpf.AluOp.DIV;
import static tracegate.bpf.AluOp.LSH;
import static tracegate.bpf.AluOp.MOD;
import static tracegate.bpf.AluOp.MUL;
import static tracegate.bpf.AluOp.OR;
import static tracegate.bpf.AluOp.RSH;
import static tracegate.bpf.AluOp.SUB;
import static tracegate.bpf.AluOp.XOR;

import java.util.function.LongFunction;
import tracegate.bpf.AluOp;
import tracegate.bpf.Relation;

/** Spells each two-operand opcode in eBPF's operations, for either translation's kind of value. */
record Operators<V>(LongFunction<V> constant, Alu<V> alu, Comparer<V> comparer) {
    interface Alu<V> {
        V apply(AluOp operator, V left, V right);
    }

    interface Comparer<V> {
        V apply(Relation relation, V left, V right);
    }

    /** The caller has ruled out a zero divisor. */
    V apply(Opcode opcode, V a, V b) {
        return switch (opcode) {
            case ADD -> alu.apply(ADD, a, b);
            case SUB -> alu.apply(SUB, a, b);
            case MUL -> alu.apply(MUL, a, b);
            case BIT_AND -> alu.apply(AND, a, b);
            case BIT_OR -> alu.apply(OR, a, b);
            case BIT_XOR -> alu.apply(XOR, a, b);
            case LSH -> alu.apply(LSH, a, shiftCount(b));
            case RSH_SIGNED -> alu.apply(ARSH, a, shiftCount(b));
            case RSH_UNSIGNED -> alu.apply(RSH, a, shiftCount(b));
            case DIV_UNSIGNED -> alu.apply(DIV, a, b);
            case REM_UNSIGNED -> alu.apply(MOD, a, b);
            case DIV_SIGNED, REM_SIGNED -> divideSigned(opcode == Opcode.DIV_SIGNED ? DIV : MOD, a, b);
            case EQUAL -> comparer.apply(Relation.EQ, a, b);
            case LESS_SIGNED -> comparer.apply(Relation.SLT, a, b);
            case LESS_UNSIGNED -> comparer.apply(Relation.LT, a, b);
            default -> throw new IllegalArgumentException(opcode + " is not binary");
        };
    }

    private V shiftCount(V count) {
        return alu.apply(AND, count, constant.apply(Long.SIZE - 1));
    }

    // Kernels before 6.6 have no signed division, so this divides magnitudes and restores the sign as C does.
    private V divideSigned(AluOp operator, V a, V b) {
        V signOfA = alu.apply(ARSH, a, constant.apply(Long.SIZE - 1));
        V signOfB = alu.apply(ARSH, b, constant.apply(Long.SIZE - 1));
        V magnitude = alu.apply(operator, negateIf(signOfA, a), negateIf(signOfB, b));
        return negateIf(operator == DIV ? alu.apply(XOR, signOfA, signOfB) : signOfA, magnitude);
    }

    private V negateIf(V allOnes, V value) {
        return alu.apply(SUB, alu.apply(XOR, value, allOnes), allOnes);
    }
}
