package tracegate.compiler.lift.arm64;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.relate;

import tracegate.arch.arm64.Condition;
import tracegate.compiler.lift.symbolic.Algebra;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;

/** The conditions that an instruction leaves, each worked out when a later instruction tests it. */
@FunctionalInterface
interface Flags {
    Flags UNKNOWN = _ -> new Expr.Unknown("a flag that is not followed");

    /** 1 or 0. */
    Expr test(Condition.Test test);

    default Expr holds(Condition condition) {
        Expr truth = condition.test() == Condition.Test.ALWAYS ? Expr.ONE : test(condition.test());
        return condition.isReversed() ? Algebra.not(truth) : truth;
    }

    static Flags of(long state) {
        return test -> test.holdsWith(state) ? Expr.ONE : Expr.ZERO;
    }

    static Flags after(AluOp operator, Expr left, Expr right, int bits) {
        if (operator == AluOp.SUB) {
            return ofDifference(left, right, bits);
        }
        // This is how a negative number is compared with.
        if (operator == AluOp.ADD
                && right instanceof Expr.Constant(long amount)
                && (int) amount > 0
                && amount == (int) amount) {
            return ofDifference(left, Expr.of(-amount), bits);
        }
        Expr result = alu(operator, left, right);
        Flags ofResult = ofDifference(result, Expr.ZERO, bits);
        Expr carry = operator == AluOp.ADD ? relate(Relation.LT, result, left, bits) : Expr.ZERO;
        return test -> switch (test) {
            case EQUAL, NEGATIVE, ALWAYS -> ofResult.test(test);
            case NOT_LOWER -> carry;
            case HIGHER -> alu(AluOp.AND, carry, Algebra.not(ofResult.test(Condition.Test.EQUAL)));
            case OVERFLOW, NOT_LESS, GREATER -> (operator == AluOp.AND ? ofResult : UNKNOWN).test(test);
        };
    }

    private static Flags ofDifference(Expr left, Expr right, int bits) {
        return test -> switch (test) {
            case EQUAL -> relate(Relation.EQ, left, right, bits);
            case NOT_LOWER -> relate(Relation.GE, left, right, bits);
            case NEGATIVE -> relate(Relation.SLT, alu(AluOp.SUB, left, right), Expr.ZERO, bits);
            case HIGHER -> relate(Relation.GT, left, right, bits);
            case NOT_LESS -> relate(Relation.SGE, left, right, bits);
            case GREATER -> relate(Relation.SGT, left, right, bits);
            case OVERFLOW -> UNKNOWN.test(test);
            case ALWAYS -> Expr.ONE;
        };
    }
}
