package tracegate.lang.check;

import java.util.function.UnaryOperator;

/** Lets a value be used several times in a term, and yet be evaluated once. */
final class Bindings {
    private int count;

    Term once(Term value, UnaryOperator<Term> use) {
        if (value instanceof Term.Constant) {
            return use.apply(value);
        }
        int number = count++;
        return new Term.Let(number, value, use.apply(new Term.Bound(number)));
    }

    Term then(Term first, Term second) {
        return once(first, _ -> second);
    }
}
