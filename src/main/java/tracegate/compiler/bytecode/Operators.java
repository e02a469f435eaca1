package tracegate.compiler.bytecode;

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

import java.util.function.LongFunction;
import tracegate.compiler.backend.SignedDivision;
import tracegate.platform.bpf.Relation;

/** Spells each two-operand opcode in eBPF's operations, for either translation's kind of value. */
record Operators<V>(LongFunction<V> constant, SignedDivision.Alu<V> alu, Comparer<V> comparer) {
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
            case DIV_SIGNED, REM_SIGNED ->
                new SignedDivision<>(constant, alu).apply(opcode == Opcode.DIV_SIGNED ? DIV : MOD, a, b);
            case EQUAL -> comparer.apply(Relation.EQ, a, b);
            case LESS_SIGNED -> comparer.apply(Relation.SLT, a, b);
            case LESS_UNSIGNED -> comparer.apply(Relation.LT, a, b);
            default -> throw new IllegalArgumentException(opcode + " is not binary");
        };
    }

    private V shiftCount(V count) {
        return alu.apply(AND, count, constant.apply(Long.SIZE - 1));
    }
}
