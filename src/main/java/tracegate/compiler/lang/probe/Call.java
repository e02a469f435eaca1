package tracegate.compiler.lang.probe;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.lang.check.Typed;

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
}
