package tracegate.compiler.lang.lower;

import java.util.List;
import java.util.Map;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Target;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Value;
import tracegate.compiler.lang.check.Term;

/** A condition in C before a script that has none of its own. */
public record Conditioned(Term condition, Script script) implements Wrapping {

    @Override
    public boolean hasCondition() {
        return true;
    }

    @Override
    public boolean eventData() {
        return script.eventData() || condition.readsRecord();
    }

    @Override
    public Needs needs(Environment environment) {
        Demands own = demands();
        return own.addedTo(
                script.needs(environment),
                Map.of(
                        Needs.Trait.CONDITION_READS_MEMORY, own.readsMemory(),
                        Needs.Trait.CONDITION_HAS_EFFECTS, own.haveEffects()));
    }

    @Override
    public void check(Target target) {
        script.check(target);
        demands().check(target, "the condition");
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        builder.addCondition((escapes, atEnd) -> {
            Lowering lowering = new Lowering(builder, escapes, target.environment(), false);
            Value holds = lowering.valueOf(condition);
            if (condition.readsRecord()) {
                // If the record has been replaced meanwhile, the hit counts as one with a bad address.
                lowering.valueOf(new Term.Given(new Op.RecordAddress(-1)).choose(Term.of(0), new Term.Fault()));
            }
            builder.end(atEnd.apply(holds));
        });
        script.lower(builder, target);
    }

    private Demands demands() {
        return Demands.of(List.of(condition));
    }
}
