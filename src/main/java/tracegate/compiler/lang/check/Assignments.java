package tracegate.compiler.lang.check;

import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.target.types.Type;

/** Changes to trace variables and to entries of keyed ones. {@code $n += x} and {@code $n = $n + x} are atomic, with their subtracting forms. */
record Assignments(Checker checker, Dollars dollars, KeyedEntries entries) {
    /** The terms that read, replace and add to one variable or entry. */
    private record Place(Term old, UnaryOperator<Term> assign, UnaryOperator<Term> increase) {}

    /** Gives the new value. */
    Term stepped(Syntax target, long step) {
        if (KeyedEntries.isOne(target)) {
            var _ = Conversions.valueOf(entries.valueOf((Syntax.Index) target), target.span());
        }
        return with(target, false, place -> place.increase().apply(Term.of(step)));
    }

    /** {@code operator} is what stands before the equals sign. */
    Term of(String operator, Syntax.Infix infix) {
        Typed value = checker.check(infix.right());
        Optional<Term> whole = KeyedEntries.isOne(infix.left())
                ? entries.stackAssigned((Syntax.Index) infix.left(), operator.isEmpty(), infix.right(), value)
                        .or(() -> entries.textAssigned(
                                (Syntax.Index) infix.left(), operator.isEmpty(), infix.right(), value))
                : Optional.empty();
        return whole.orElseGet(() -> ofNumber(
                operator, infix, Conversions.valueOf(value, infix.right().span())));
    }

    private Term ofNumber(String operator, Syntax.Infix infix, Typed.Scalar written) {
        return with(infix.left(), !Set.of("", "+", "-").contains(operator), place -> {
            Typed.Scalar right =
                    new Typed.Scalar(written.type(), checker.bindings().whileRecordLasts(written.term()));
            Term value = operator.isEmpty()
                    ? right.term()
                    : Operations.apply(operator, new Typed.Scalar(Type.LONG, place.old()), right, infix.operator())
                            .term();
            return increaseIn(operator.isEmpty() ? written.term() : value, place.old())
                    .map(place.increase())
                    .orElseGet(() -> place.assign().apply(value));
        });
    }

    private Term with(Syntax target, boolean isUsedTwice, Function<Place, Term> use) {
        if (KeyedEntries.isOne(target)) {
            return entries.with(
                    (Syntax.Index) target,
                    isUsedTwice,
                    entry -> use.apply(new Place(
                            entry.get(),
                            value -> entry.change(KeyedAction.SET, value),
                            amount -> entry.change(KeyedAction.ADD, amount))));
        }
        int variable = dollars.assigned(target);
        return use.apply(new Place(
                new Term.Get(variable),
                value -> new Term.Assign(variable, value),
                amount -> new Term.Increase(variable, amount)));
    }

    private static Optional<Term> increaseIn(Term value, Term old) {
        if (value.equals(old)) {
            return Optional.of(Term.of(0));
        }
        if (!(value instanceof Term.Alu(AluOp operator, Term left, Term right))
                || (operator != AluOp.ADD && operator != AluOp.SUB)) {
            return Optional.empty();
        }
        if (operator == AluOp.ADD && right.equals(old)) {
            return Optional.of(left);
        }
        return increaseIn(left, old).map(amount -> amount.alu(operator, right));
    }
}
