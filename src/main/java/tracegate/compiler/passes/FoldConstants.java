package tracegate.compiler.passes;

import static tracegate.platform.bpf.AluOp.ADD;
import static tracegate.platform.bpf.AluOp.AND;
import static tracegate.platform.bpf.AluOp.DIV;
import static tracegate.platform.bpf.AluOp.LSH;
import static tracegate.platform.bpf.AluOp.MOD;
import static tracegate.platform.bpf.AluOp.MUL;
import static tracegate.platform.bpf.AluOp.OR;
import static tracegate.platform.bpf.AluOp.RSH;
import static tracegate.platform.bpf.AluOp.SUB;
import static tracegate.platform.bpf.AluOp.XOR;

import java.util.Optional;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.Binary;
import tracegate.compiler.ir.Op.Compare;
import tracegate.compiler.ir.Op.Extend;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.compiler.ir.Value.Const;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Bits;

/** Computes what is constant, applies identities such as x + 0, and turns powers of two into shifts. */
final class FoldConstants extends Rewrite {
    @Override
    Op rewrite(Definition definition) {
        return switch (definition.op()) {
            case Binary binary -> fold(binary.operator(), binary.left(), binary.right());
            case Extend(Const(long value), int bits, boolean signed) -> Value.of(Bits.extend(value, bits, signed));
            case Compare(Test test)
            when test.outcome().isPresent() -> Value.of(test.outcome().get() ? 1 : 0);
            default -> definition.op();
        };
    }

    @Override
    Terminator rewrite(Terminator end) {
        if (end instanceof Terminator.Branch(Test test, Block ifTrue, Block ifFalse)) {
            Optional<Boolean> outcome = ifTrue.equals(ifFalse) ? Optional.of(true) : test.outcome();
            if (outcome.isPresent()) {
                return Terminator.Jump.to(outcome.get() ? ifTrue : ifFalse);
            }
        }
        return end;
    }

    private Op fold(AluOp operator, Value left, Value right) {
        if (left instanceof Const(long a) && right instanceof Const(long b)) {
            return Value.of(operator.apply(Width.W64, a, b));
        }
        if (right instanceof Const(long constant)) {
            return withConstant(operator, left, constant);
        }
        if (left instanceof Const(long constant) && operator.commutes()) {
            return withConstant(operator, right, constant);
        }
        if (left.equals(right) && (operator == SUB || operator == XOR)) {
            return Value.of(0);
        }
        return left.equals(right) && (operator == AND || operator == OR) ? left : Binary.of(operator, left, right);
    }

    private Op withConstant(AluOp operator, Value x, long c) {
        if (operator == SUB) {
            return withConstant(ADD, x, -c);
        }
        // The operators that commute also associate: (y + a) + c is y + (a + c).
        if (operator.commutes()
                && definitionOf(x) instanceof Binary(AluOp inner, Width _, Value y, Const(long a))
                && inner == operator) {
            return withConstant(operator, y, operator.apply(Width.W64, a, c));
        }
        boolean powerOfTwo = Long.bitCount(c) == 1;
        return switch (operator) {
            case MUL, DIV -> {
                if (powerOfTwo) {
                    yield withConstant(operator == MUL ? LSH : RSH, x, Long.numberOfTrailingZeros(c));
                }
                yield c == 0 ? Value.of(0) : Binary.of(operator, x, Value.of(c));
            }
            case MOD -> powerOfTwo ? withConstant(AND, x, c - 1) : c == 0 ? x : Binary.of(MOD, x, Value.of(c));
            case AND -> c == 0 ? Value.of(0) : c == -1 ? x : Binary.of(AND, x, Value.of(c));
            default -> c == 0 ? x : Binary.of(operator, x, Value.of(c));
        };
    }
}
