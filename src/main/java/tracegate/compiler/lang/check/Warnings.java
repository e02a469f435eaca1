package tracegate.compiler.lang.check;

import java.util.LinkedHashSet;
import java.util.Set;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.target.types.Type;

/** Warnings of correct C that is seldom what was meant, and that would otherwise just give no hits. */
final class Warnings {
    private static final Set<String> BITWISE = Set.of("&", "|", "^");
    private static final Set<String> COMPARISONS = Set.of("==", "!=", "~", "<", "<=", ">", ">=");
    private static final Set<String> LOGICAL = Set.of("&&", "||");

    private final Set<String> found = new LinkedHashSet<>();

    Set<String> all() {
        return new LinkedHashSet<>(found);
    }

    /** For an operator on two numbers. */
    void inspect(Syntax.Infix infix, Scalar left, Scalar right) {
        String operator = infix.operator().spelling();
        if (BITWISE.contains(operator) && isTruth(infix.left()) != isTruth(infix.right())) {
            inspectBinding(infix, isTruth(infix.left()) ? infix.left() : infix.right());
        } else if (Set.of("<", ">=").contains(operator) && right.term().equals(Term.of(0))) {
            inspectSign(infix.left(), left.type());
        } else if (Set.of(">", "<=").contains(operator) && left.term().equals(Term.of(0))) {
            inspectSign(infix.right(), right.type());
        } else if (COMPARISONS.contains(operator)) {
            inspectByteOrder(infix.left(), left.type(), infix.right(), right.term());
            inspectByteOrder(infix.right(), right.type(), infix.left(), left.term());
        }
    }

    /** For == and != with no literal. Two pointers may well be meant as such. */
    void inspectEquality(Syntax.Infix infix, Type left, Type right) {
        if (Strings.isString(left)
                && Strings.isString(right)
                && (left instanceof Type.Array || right instanceof Type.Array)) {
            found.add(shown(infix) + " compares two addresses; text is compared only with a literal in double quotes");
        }
    }

    private void inspectBinding(Syntax.Infix outer, Syntax operand) {
        if (operand instanceof Syntax.Infix(Span inner, Syntax _, Syntax _)
                && COMPARISONS.contains(inner.spelling())
                && areInSameBrackets(inner, outer.operator())) {
            found.add("in %s, %s is worked out before %s; brackets say which is meant"
                    .formatted(shown(outer), inner.spelling(), outer.operator().spelling()));
        }
    }

    private void inspectSign(Syntax operand, Type type) {
        if (type instanceof Type.Pointer) {
            found.add(shown(operand) + " is a pointer, so it is never below 0; IS_ERR tests for an error");
        } else if (type instanceof Type.Int integer && !integer.signed()) {
            found.add(shown(operand) + " is unsigned, so it is never below 0; cast it to a signed type of its size");
        }
    }

    /** Only a number or a constant's name is doubted, since anything longer may swap the bytes, as htons(80) does. */
    private void inspectByteOrder(Syntax operand, Type type, Syntax other, Term value) {
        if (type instanceof Type.Int integer
                && integer.isBigEndian()
                && integer.bits() <= Integer.SIZE
                && (other instanceof Syntax.Numeral || other instanceof Syntax.Name)
                && value instanceof Term.Constant(long number)
                && number != Long.reverseBytes(number) >>> (Long.SIZE - integer.bits())) {
            found.add("%1$s is in network byte order; compare %2$s(%1$s) with %3$s"
                    .formatted(shown(operand), integer.bits() == Short.SIZE ? "ntohs" : "ntohl", shown(other)));
        }
    }

    private static boolean areInSameBrackets(Span one, Span other) {
        String between = (one.start() < other.start() ? one.through(other) : other.through(one)).spelling();
        return ExpressionText.balanced(between).equals(between);
    }

    /** Whether the expression's form shows that its value is 0 or 1. */
    private static boolean isTruth(Syntax syntax) {
        if (!(syntax instanceof Syntax.Infix(Span span, Syntax left, Syntax right))) {
            return syntax instanceof Syntax.Prefix prefix && prefix.operator().equals("!");
        }
        String operator = span.spelling();
        return COMPARISONS.contains(operator)
                || LOGICAL.contains(operator)
                || (BITWISE.contains(operator) && isTruth(right) && isTruth(left));
    }

    private static String shown(Syntax syntax) {
        return ExpressionText.balanced(syntax.span().spelling()).replaceAll("\\s+", " ");
    }
}
