package tracegate.compiler.lang.lower;

import java.util.List;
import java.util.Map;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Target;
import tracegate.compiler.lang.check.Term;

/** Assignments after all else that a script does. They put nothing into its frame. */
public record Assigning(Script script, List<Term> assignments) implements Wrapping {

    @Override
    public boolean eventData() {
        return script.eventData() || Demands.of(assignments).readsRecord();
    }

    @Override
    public Needs needs(Environment environment) {
        return Demands.of(assignments)
                .addedTo(script.needs(environment), Map.of(Needs.Trait.ACTIONS_HAVE_EFFECTS, true));
    }

    @Override
    public void check(Target target) {
        script.check(target);
        Demands.of(assignments).check(target, "what is set");
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        script.lower(builder, target);
        assignments.forEach(assignment -> Lowering.addAction(builder, assignment, target.environment(), false));
    }
}
