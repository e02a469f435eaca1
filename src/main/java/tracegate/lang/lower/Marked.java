package tracegate.lang.lower;

import java.util.List;
import java.util.Map;
import tracegate.compiler.Environment;
import tracegate.compiler.Needs;
import tracegate.compiler.Script;

/** A script that asks one thing more of its hook. */
public record Marked(Script script, Needs.Trait trait) implements Wrapping {

    @Override
    public Needs needs(Environment environment) {
        return Demands.of(List.of()).addedTo(script.needs(environment), Map.of(trait, true));
    }
}
