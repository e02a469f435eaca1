package tracegate.compiler.backend;

import java.util.function.LongFunction;
import tracegate.platform.bpf.AluOp;

/** Kernels before 6.6 have no signed division, so this divides magnitudes and restores the sign as C does. */
public record SignedDivision<V>(LongFunction<V> constant, Alu<V> alu) {
    public interface Alu<V> {
        V apply(AluOp operator, V left, V right);
    }

    /** {@code operator} is DIV or MOD, and the caller has ruled out a zero divisor. */
    public V apply(AluOp operator, V a, V b) {
        V signOfA = alu.apply(AluOp.ARSH, a, constant.apply(Long.SIZE - 1));
        V signOfB = alu.apply(AluOp.ARSH, b, constant.apply(Long.SIZE - 1));
        V magnitude = alu.apply(operator, negateIf(signOfA, a), negateIf(signOfB, b));
        return negateIf(operator == AluOp.DIV ? alu.apply(AluOp.XOR, signOfA, signOfB) : signOfA, magnitude);
    }

    private V negateIf(V allOnes, V value) {
        return alu.apply(AluOp.SUB, alu.apply(AluOp.XOR, value, allOnes), allOnes);
    }
}
