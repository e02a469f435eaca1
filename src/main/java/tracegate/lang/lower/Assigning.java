package tracegate.lang.lower;

import java.util.List;
import java.util.Map;
import tracegate.compiler.Environment;
import tracegate.compiler.GraphBuilder;
import tracegate.compiler.Needs;
import tracegate.compiler.Script;
import tracegate.compiler.Target;
import tracegate.lang.check.Term;

/** Assignments after all else that a script does. They put nothing into its frame. */
public record Assigning(Script before, List<Term> assignments) implements Script {
    @Override
    public long passCount() {
        return before.passCount();
    }

    @Override
    public boolean hasCondition() {
        return before.hasCondition();
    }

    @Override
    public boolean eventData() {
        return before.eventData() || Demands.of(assignments).readsRecord();
    }

    @Override
    public Needs needs(Environment environment) {
        return Demands.of(assignments)
                .addedTo(before.needs(environment), Map.of(Needs.Trait.ACTIONS_HAVE_EFFECTS, true));
    }

    @Override
    public void check(Target target) {
        before.check(target);
        Demands.of(assignments).check(target, "what is set");
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        before.lower(builder, target);
        assignments.forEach(assignment -> Lowering.addAction(builder, assignment, target.environment(), false));
    }
}
