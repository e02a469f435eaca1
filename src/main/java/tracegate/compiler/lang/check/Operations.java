package tracegate.compiler.lang.check;

import java.util.List;
import java.util.Map;
import java.util.Set;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.types.Type;

/** The binary operators on numbers and pointers. Signed arithmetic wraps, as it does under {@code -fwrapv}. */
final class Operations {
    private static final Map<String, AluOp> WRAPPING =
            Map.of("+", AluOp.ADD, "-", AluOp.SUB, "*", AluOp.MUL, "&", AluOp.AND, "|", AluOp.OR, "^", AluOp.XOR);
    private static final Map<String, Relation> UNSIGNED = Map.of(
            "==",
            Relation.EQ,
            "!=",
            Relation.NE,
            "<",
            Relation.LT,
            "<=",
            Relation.LE,
            ">",
            Relation.GT,
            ">=",
            Relation.GE);
    private static final Map<String, Relation> SIGNED = Map.of(
            "==",
            Relation.EQ,
            "!=",
            Relation.NE,
            "<",
            Relation.SLT,
            "<=",
            Relation.SLE,
            ">",
            Relation.SGT,
            ">=",
            Relation.SGE);

    private Operations() {}

    static Scalar apply(String operator, Scalar left, Scalar right, Span span) {
        boolean hasPointer = left.type() instanceof Type.Pointer || right.type() instanceof Type.Pointer;
        if (hasPointer && (operator.equals("+") || operator.equals("-"))) {
            return onPointer(operator, left, right, span);
        }
        if (operator.equals("<<") || operator.equals(">>")) {
            Type.Int type = Conversions.promoted(left.type());
            AluOp shift = operator.equals("<<") ? AluOp.LSH : type.signed() ? AluOp.ARSH : AluOp.RSH;
            return wrapped(type, left.term().alu(shift, right.term().alu(AluOp.AND, Term.of(Long.SIZE - 1))));
        }
        Type.Int type = Conversions.common(left.type(), right.type());
        Term a = Conversions.convert(left, type).term();
        Term b = Conversions.convert(right, type).term();
        Relation relation = (type.signed() ? SIGNED : UNSIGNED).get(operator);
        if (relation != null) {
            return new Scalar(Type.INT, a.compare(relation, b));
        }
        AluOp wrapping = WRAPPING.get(operator);
        return wrapped(
                type.meaning(meaningOf(operator, left, right)),
                wrapping != null
                        ? a.alu(wrapping, b)
                        : new Term.Divide(operator.equals("/") ? AluOp.DIV : AluOp.MOD, type.signed(), a, b));
    }

    /** The clock less an earlier reading is a duration, and so is a sum, a difference or a multiple of durations. */
    private static String meaningOf(String operator, Scalar left, Scalar right) {
        List<String> meanings = List.of(Type.meaningOf(left.type()), Type.meaningOf(right.type()));
        boolean hasDuration = meanings.contains(Type.Int.DURATION);
        if (meanings.contains(Type.Int.CLOCK)) {
            return operator.equals("-") && !hasDuration && !(right.term() instanceof Term.Constant)
                    ? Type.Int.DURATION
                    : "";
        }
        return hasDuration && Set.of("+", "-", "*").contains(operator) ? Type.Int.DURATION : "";
    }

    private static Scalar wrapped(Type.Int type, Term exact) {
        return new Scalar(type, exact.extend(type.bits(), type.signed()));
    }

    private static Scalar onPointer(String operator, Scalar left, Scalar right, Span span) {
        if (!(left.type() instanceof Type.Pointer pointer)) {
            if (operator.equals("-")) {
                throw span.error("a pointer cannot be taken from a number", "cast it to long");
            }
            return onPointer(operator, /* left= */ right, /* right= */ left, span);
        }
        Term stride = Term.of(strideOf(pointer, span));
        if (!(right.type() instanceof Type.Pointer other)) {
            return new Scalar(
                    pointer,
                    left.term()
                            .alu(
                                    operator.equals("+") ? AluOp.ADD : AluOp.SUB,
                                    right.term().alu(AluOp.MUL, stride)));
        }
        if (operator.equals("+") || strideOf(other, span) != strideOf(pointer, span)) {
            throw span.error(
                    "%s %s %s has no meaning".formatted(pointer.name(), operator, other.name()), "cast them to long");
        }
        return new Scalar(
                Type.LONG, new Term.Divide(AluOp.DIV, true, left.term().alu(AluOp.SUB, right.term()), stride));
    }

    /** gcc counts in bytes through a pointer to void or to a function. */
    private static int strideOf(Type.Pointer pointer, Span span) {
        Type target = Type.defined(pointer.target());
        if (target.size() == 0 && !target.equals(Type.VOID) && !(target instanceof Type.Function)) {
            throw span.error("the size of " + target.name() + " is not known", "cast the pointer to char *");
        }
        return Math.max(1, target.size());
    }
}
