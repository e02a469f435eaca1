package tracegate.compiler.lift.symbolic;

import tracegate.compiler.lift.symbolic.Expr.Alu;
import tracegate.compiler.lift.symbolic.Expr.Area;
import tracegate.compiler.lift.symbolic.Expr.Argument;
import tracegate.compiler.lift.symbolic.Expr.BitLength;
import tracegate.compiler.lift.symbolic.Expr.Choice;
import tracegate.compiler.lift.symbolic.Expr.Compare;
import tracegate.compiler.lift.symbolic.Expr.Constant;
import tracegate.compiler.lift.symbolic.Expr.Extend;
import tracegate.compiler.lift.symbolic.Expr.Length;
import tracegate.compiler.lift.symbolic.Expr.Literal;
import tracegate.compiler.lift.symbolic.Expr.Load;
import tracegate.compiler.lift.symbolic.Expr.Unknown;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;

/** What is sure about a value, whatever the hit. */
public final class Bounds {
    private Bounds() {}

    public static long mask(int bits) {
        return bits >= Long.SIZE ? -1 : (1L << bits) - 1;
    }

    public static boolean fits(Expr value, int bits) {
        return (most(value) & ~mask(bits)) == 0;
    }

    /** As an unsigned number. */
    public static long most(Expr value) {
        return switch (value) {
            case Constant(long bits) -> bits;
            case Load load -> mask(load.size() * Byte.SIZE);
            case Extend extend -> extend.signed() ? -1 : smaller(mask(extend.bits()), most(extend.value()));
            case Compare _ -> 1;
            case Choice choice -> larger(most(choice.ifTrue()), most(choice.ifFalse()));
            case BitLength _ -> Long.SIZE;
            case Length length -> length.limit();
            case Alu alu -> most(alu.operator(), most(alu.left()), alu.right());
            case Argument _, Area _, Unknown _, Literal _ -> -1;
        };
    }

    private static long most(AluOp operator, long left, Expr operand) {
        long right = most(operand);
        boolean isSmall = (left | right) >>> Integer.SIZE == 0;
        return switch (operator) {
            case ADD -> (left | right) >= 0 ? left + right : -1;
            case MUL -> isSmall ? left * right : -1;
            case AND -> smaller(left, right);
            case OR, XOR -> filled(left | right);
            case LSH -> right >= 0 && right < Long.numberOfLeadingZeros(left) ? left << right : -1;
            case RSH -> operand instanceof Constant ? left >>> right : left;
            case DIV, MOD -> left;
            case SUB, ARSH, MOV -> -1;
        };
    }

    /** The bits that can be set. */
    static long ones(Expr value) {
        long below = filled(most(value));
        return switch (value) {
            case Constant(long bits) -> bits;
            case Extend extend when !extend.signed() -> below & ones(extend.value());
            case Alu(AluOp operator, Expr left, Expr right) ->
                switch (operator) {
                    case AND -> ones(left) & ones(right);
                    case OR, XOR -> ones(left) | ones(right);
                    case LSH, RSH ->
                        right instanceof Constant(long count) ? operator.apply(Width.W64, ones(left), count) : below;
                    case ADD -> below & -Long.lowestOneBit(ones(left) | ones(right));
                    case SUB, MUL, DIV, MOD, ARSH, MOV -> below;
                };
            default -> below;
        };
    }

    private static long filled(long most) {
        return mask(Long.SIZE - Long.numberOfLeadingZeros(most));
    }

    private static long smaller(long a, long b) {
        return Long.compareUnsigned(a, b) < 0 ? a : b;
    }

    private static long larger(long a, long b) {
        return Long.compareUnsigned(a, b) < 0 ? b : a;
    }
}
