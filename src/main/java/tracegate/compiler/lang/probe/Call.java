package tracegate.compiler.lang.probe;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Wording;

/** The call that a probe is at the end of. */
public sealed interface Call permits FunctionCall, SystemCallEnd {
    String RESULT = "ret";
    String ELAPSED = "elapsed";

    /** A variable that is in scope only at the call's end. */
    Optional<Typed> variable(String name);

    /** What has become by then of a variable of the probe's place. */
    Typed atReturn(String name, Typed variable);

    /** The names that {@link #variable} knows. */
    List<String> names();

    Pairing pairing();

    /** How the value of one of the call's own names reads. */
    default Optional<Wording> wordingOf(String name) {
        return Optional.empty();
    }

    /** The names of the call's arguments, if the probe's place has others. */
    default Optional<List<String>> arguments() {
        return Optional.empty();
    }
}
