package tracegate.compiler.lang.lower;

import java.util.List;
import java.util.Map;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;

/** A script that asks one thing more of its hook. */
public record Marked(Script script, Needs.Trait trait) implements Wrapping {

    @Override
    public Needs needs(Environment environment) {
        return Demands.of(List.of()).addedTo(script.needs(environment), Map.of(trait, true));
    }
}
