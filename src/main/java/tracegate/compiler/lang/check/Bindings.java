package tracegate.compiler.lang.check;

import java.util.function.UnaryOperator;
import tracegate.compiler.ir.Op;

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

    /** The same value, or a bad address if another hit's record has replaced this one's while it was being read. */
    Term whileRecordLasts(Term term) {
        return term.readsRecord()
                ? once(term, value -> new Term.Given(new Op.RecordAddress(-1 - count)).choose(value, new Term.Fault()))
                : term;
    }

    Term then(Term first, Term second) {
        return once(first, _ -> second);
    }
}
