package tracegate.compiler.lift;

import java.util.Optional;
import tracegate.compiler.lift.symbolic.Expr;

/** What an {@link Explorer} is to make of a function's paths. */
interface Goal<T> {
    /** For a path that has come to the start of this function, or with "" to any other instruction. */
    Optional<T> at(String function, Route route);

    /** The result of a path that has returned. Empty if that path is of no interest. */
    Optional<T> atReturn(Route route);

    T either(Expr condition, T ifTrue, T ifFalse);
}
