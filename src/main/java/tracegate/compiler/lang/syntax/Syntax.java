package tracegate.compiler.lang.syntax;

import java.util.List;
import java.util.Optional;

/** An expression as it was written. */
public sealed interface Syntax {
    Span span();

    record Numeral(Span span) implements Syntax {}

    /** {@code bytes} has a char for each byte, as in a {@link StringLiteral}. */
    record CharLiteral(String bytes, Span span) implements Syntax {}

    record StringLiteral(String bytes, Span span) implements Syntax {}

    record Name(String name, Span span) implements Syntax {}

    /** A register or a trace variable, without its dollar sign. */
    record Dollar(String name, Span span) implements Syntax {}

    record Prefix(String operator, Syntax operand, Span span) implements Syntax {}

    record Postfix(String operator, Syntax operand, Span span) implements Syntax {}

    /** Assignments and the comma too. {@code operator} is the span of the operator alone. */
    record Infix(Span operator, Syntax left, Syntax right) implements Syntax {
        @Override
        public Span span() {
            return left.span().through(right.span());
        }
    }

    record Conditional(Syntax condition, Syntax ifTrue, Syntax ifFalse, Span span) implements Syntax {}

    record Cast(TypeName type, Syntax operand, Span span) implements Syntax {}

    record Access(Syntax object, boolean isArrow, Name member) implements Syntax {
        @Override
        public Span span() {
            return object.span().through(member.span());
        }
    }

    record Index(Syntax array, Syntax index, Span span) implements Syntax {}

    record Call(Name function, List<Syntax> arguments, Span span) implements Syntax {}

    /**
     * A type where an expression may stand too: in a cast, {@code sizeof}, {@code offsetof} or {@code container_of}.
     *
     * @param words such as "unsigned long" or "struct file", without qualifiers
     * @param typeOf the operand, if the word is typeof
     * @param derivations what is applied to that type, first to last
     */
    record TypeName(List<String> words, Optional<Syntax> typeOf, List<Derivation> derivations, Span span)
            implements Syntax {}

    sealed interface Derivation {}

    record PointerTo() implements Derivation {}

    record ArrayOf(Optional<Syntax> count) implements Derivation {}

    record FunctionReturning() implements Derivation {}
}
