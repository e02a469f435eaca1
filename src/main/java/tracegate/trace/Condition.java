package tracegate.trace;

import java.util.Optional;
import tracegate.bytecode.Expression;
import tracegate.lang.check.Term;
import tracegate.lang.lower.Conditioned;
import tracegate.run.Tracepoint;

/**
 * The condition at one location, from one compiler or the other.
 *
 * @param isKnownToGdb whether GDB could compile its text, and so can be shown it when it opens a recording
 */
record Condition(Optional<Expression> bytecode, Optional<Term> term, boolean isKnownToGdb) {
    static final Condition NONE = new Condition(Optional.empty(), Optional.empty(), true);

    /** The tracepoint already has the bytecode, if there is any. */
    Tracepoint before(Tracepoint tracepoint) {
        return term.map(test -> tracepoint.with(new Conditioned(test, tracepoint.script())))
                .orElse(tracepoint);
    }
}
