package tracegate.compiler.lift.x86;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.not;
import static tracegate.compiler.lift.symbolic.Algebra.relate;
import static tracegate.compiler.lift.symbolic.Expr.ZERO;

import com.github.icedland.iced.x86.ConditionCode;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;

/** The conditions that an instruction leaves, each worked out when a later instruction tests it. */
@FunctionalInterface
interface Flags {
    Flags UNKNOWN = _ -> new Expr.Unknown("a flag that is not followed");

    enum Condition {
        EQUAL,
        NEGATIVE,
        BELOW,
        BELOW_OR_EQUAL,
        LESS,
        LESS_OR_EQUAL
    }

    /** 1 or 0. */
    Expr test(Condition condition);

    /** Tests a condition code of the decoder's. */
    default Expr testCode(int code) {
        return switch (code) {
            case ConditionCode.E -> test(Condition.EQUAL);
            case ConditionCode.NE -> not(test(Condition.EQUAL));
            case ConditionCode.S -> test(Condition.NEGATIVE);
            case ConditionCode.NS -> not(test(Condition.NEGATIVE));
            case ConditionCode.B -> test(Condition.BELOW);
            case ConditionCode.AE -> not(test(Condition.BELOW));
            case ConditionCode.BE -> test(Condition.BELOW_OR_EQUAL);
            case ConditionCode.A -> not(test(Condition.BELOW_OR_EQUAL));
            case ConditionCode.L -> test(Condition.LESS);
            case ConditionCode.GE -> not(test(Condition.LESS));
            case ConditionCode.LE -> test(Condition.LESS_OR_EQUAL);
            case ConditionCode.G -> not(test(Condition.LESS_OR_EQUAL));
            default -> throw new NotUnderstood("tests for overflow or parity");
        };
    }

    /** The same flags, with one condition changed. */
    default Flags with(Condition changed, Expr value) {
        return condition -> condition == changed ? value : test(condition);
    }

    static Flags ofDifference(Expr left, Expr right, int bits) {
        return condition -> switch (condition) {
            case EQUAL -> relate(Relation.EQ, left, right, bits);
            case NEGATIVE -> relate(Relation.SLT, alu(AluOp.SUB, left, right), ZERO, bits);
            case BELOW -> relate(Relation.LT, left, right, bits);
            case BELOW_OR_EQUAL -> relate(Relation.LE, left, right, bits);
            case LESS -> relate(Relation.SLT, left, right, bits);
            case LESS_OR_EQUAL -> relate(Relation.SLE, left, right, bits);
        };
    }

    /** A logical instruction leaves the flags that a comparison of its result with 0 would. */
    static Flags ofLogic(Expr result, int bits) {
        return ofDifference(result, ZERO, bits);
    }

    /** Where no more is followed than whether it is 0, and its sign. */
    static Flags ofResult(Expr result, int bits) {
        return condition -> (condition == Condition.EQUAL || condition == Condition.NEGATIVE
                        ? ofLogic(result, bits)
                        : UNKNOWN)
                .test(condition);
    }

    static Flags ofSum(Expr left, Expr sum, int bits) {
        return condition -> condition == Condition.BELOW
                ? relate(Relation.LT, sum, left, bits)
                : ofResult(sum, bits).test(condition);
    }
}
