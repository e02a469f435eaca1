package tracegate.lang.lower;

import static java.util.stream.Collectors.toSet;

import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import tracegate.compiler.Environment;
import tracegate.compiler.GraphBuilder;
import tracegate.compiler.Needs;
import tracegate.compiler.RegisterSource;
import tracegate.compiler.Script;
import tracegate.compiler.Target;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Value;
import tracegate.lang.check.Term;
import tracegate.x86.Register;
import tracegate.x86.ReservedAddresses;

/**
 * Actions in C, with no condition.
 *
 * @param passCount the hit that ends the run, or 0 for none
 */
public record Collecting(List<Term> actions, Set<Extra> extras, long passCount) implements Script {
    /** What it does besides its actions. */
    public enum Extra {
        STACK,
        RECORD,
        REGISTERS,
        ON_RETURN,
        /** Frames also keep what the actions read, for GDB. */
        INPUTS
    }

    @Override
    public boolean hasCondition() {
        return false;
    }

    @Override
    public boolean eventData() {
        return extras.contains(Extra.RECORD) || Demands.of(actions).readsRecord();
    }

    @Override
    public Needs needs(Environment environment) {
        Demands own = Demands.of(actions);
        Map<Needs.Trait, Boolean> traits = Map.of(
                Needs.Trait.READS_MEMORY, own.readsMemory(),
                Needs.Trait.READS_PER_CPU, own.readsPerCpu(),
                Needs.Trait.ACTIONS_HAVE_EFFECTS, own.haveEffects(),
                Needs.Trait.UNWINDS, unwinds(environment),
                Needs.Trait.ON_RETURN, extras.contains(Extra.ON_RETURN));
        Set<Register> kept = extras.contains(Extra.REGISTERS)
                ? EnumSet.allOf(Register.class)
                : extras.contains(Extra.INPUTS) ? own.registers() : Set.of();
        return new Needs(
                own.registers(),
                kept,
                traits.keySet().stream().filter(traits::get).collect(toSet()));
    }

    private boolean unwinds(Environment environment) {
        return environment.hasDwarf() && extras.containsAll(List.of(Extra.STACK, Extra.INPUTS));
    }

    @Override
    public void check(Target target) {
        Demands.of(actions).check(target, "what is collected");
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        Environment environment = target.environment();
        builder.beginFrame(needs(environment).keptOf(target.hook()));
        if (extras.contains(Extra.INPUTS)) {
            keepEventArguments(builder, target);
        }
        for (Term action : actions) {
            builder.addAction((escapes, atEnd) -> {
                new Lowering(builder, escapes, environment, extras.contains(Extra.INPUTS)).valueOf(action);
                builder.end(atEnd.get());
            });
        }
        if (extras.contains(Extra.STACK)) {
            builder.emit(new Op.KeepStack(unwinds(environment)));
        }
    }

    /** GDB looks in memory for a struct that an event takes by value. */
    private void keepEventArguments(GraphBuilder builder, Target target) {
        if (target.hook().registers().get(Register.RIP) instanceof RegisterSource.Always(long pc)
                && ReservedAddresses.isEvent(pc)) {
            Set<Register> used = Demands.of(actions).registers();
            for (int i = 0; i < Register.EVENT_ARGUMENTS.size(); i++) {
                if (used.contains(Register.EVENT_ARGUMENTS.get(i))) {
                    Address shownAt = Address.of(Value.of(ReservedAddresses.EVENT_ARGUMENTS + (long) i * Long.BYTES));
                    builder.emit(new Op.KeepMemory(
                            shownAt, Long.BYTES, builder.emit(new Op.ReadRegister(Register.EVENT_ARGUMENTS.get(i)))));
                }
            }
        }
    }
}
