package tracegate.lang.lower;

import java.util.List;
import java.util.Map;
import tracegate.compiler.Environment;
import tracegate.compiler.GraphBuilder;
import tracegate.compiler.Needs;
import tracegate.compiler.Script;
import tracegate.compiler.Target;

/** A script that asks one thing more of its hook. */
public record Marked(Script script, Needs.Trait trait) implements Script {
    @Override
    public long passCount() {
        return script.passCount();
    }

    @Override
    public boolean hasCondition() {
        return script.hasCondition();
    }

    @Override
    public boolean eventData() {
        return script.eventData();
    }

    @Override
    public Needs needs(Environment environment) {
        return Demands.of(List.of()).addedTo(script.needs(environment), Map.of(trait, true));
    }

    @Override
    public void check(Target target) {
        script.check(target);
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        script.lower(builder, target);
    }
}
