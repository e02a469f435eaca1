package tracegate.compiler.lang.lower;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import tracegate.arch.Register;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.FrameWriter;
import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.RegisterSource;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Target;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Value;
import tracegate.compiler.lang.check.Term;
import tracegate.result.layout.FrameHeader;
import tracegate.target.kernel.StandIns;

/**
 * Actions in C, with no condition.
 *
 * @param passCount the hit that ends the run, or 0 for none
 */
public record Collecting(List<Term> actions, Set<Extra> extras, long passCount) implements Script {
    /** Up to this size, a key is put together on the program's stack. */
    private static final int SMALL_KEY = 96;

    /** What a script does besides its actions. */
    public enum Extra {
        STACK,
        /** The script makes no frame. What it keeps is the key of the table in which its last action counts, if there is such a table. */
        NO_FRAME,
        RECORD,
        REGISTERS,
        ON_RETURN,
        /** Frames also keep what the actions read, for GDB. */
        INPUTS
    }

    /** The largest size that a key's frame can have, if these actions keep the key. */
    public static int keyRoom(List<Term> actions, boolean hasStack) {
        return FrameHeader.SIZE
                + Demands.of(actions).frameBytes()
                + (hasStack ? FrameWriter.CALL_CHAIN_BYTES + 2 * Long.BYTES : 0);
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

        Set<Register> kept = extras.contains(Extra.REGISTERS)
                ? new TreeSet<>(HOST.registers().all())
                : extras.contains(Extra.INPUTS) ? own.registers() : Set.of();
        return own.addedTo(
                new Needs(Set.of(), kept, Set.of()),
                Map.of(
                        Needs.Trait.ACTIONS_HAVE_EFFECTS, own.haveEffects(),
                        Needs.Trait.UNWINDS, unwinds(environment),
                        Needs.Trait.ON_RETURN, extras.contains(Extra.ON_RETURN)));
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
        if (extras.contains(Extra.NO_FRAME)) {
            lowerUpdate(builder, environment);
            return;
        }
        builder.beginActions(new Op.BeginFrame(), needs(environment).keptOf(target.hook()));
        if (extras.contains(Extra.INPUTS)) {
            keepEventArguments(builder, target);
        }
        actions.forEach(action -> Lowering.addAction(builder, action, environment, extras.contains(Extra.INPUTS)));
        if (extras.contains(Extra.STACK)) {
            builder.emit(new Op.KeepStack(unwinds(environment)));
        }
    }

    private void lowerUpdate(GraphBuilder builder, Environment environment) {
        Demands own = Demands.of(actions);
        boolean hasStack = extras.contains(Extra.STACK);
        boolean isSmall = own.copyOnlyFixedLengths()
                && own.table().filter(table -> table.keySize() <= SMALL_KEY).isPresent();
        builder.beginActions(
                new Op.BeginUpdate(own.table(), isSmall),
                hasStack ? List.of(HOST.registers().programCounter()) : List.of());
        if (hasStack) {
            builder.emit(new Op.KeepStack(false));
        }
        actions.forEach(action -> Lowering.addAction(builder, action, environment, false));
    }

    /** GDB looks in memory for a struct that an event takes by value. */
    private void keepEventArguments(GraphBuilder builder, Target target) {
        if (target.hook().registers().get(HOST.registers().programCounter()) instanceof RegisterSource.Always(long pc)
                && StandIns.isEvent(pc)) {
            Set<Register> used = Demands.of(actions).registers();
            for (int i = 0; i < HOST.calls().eventArguments().size(); i++) {
                if (used.contains(HOST.calls().eventArguments().get(i))) {
                    Address shownAt = Address.of(Value.of(StandIns.EVENT_ARGUMENTS + (long) i * Long.BYTES));
                    builder.emit(new Op.KeepMemory(
                            shownAt,
                            Long.BYTES,
                            builder.emit(new Op.ReadRegister(
                                    HOST.calls().eventArguments().get(i)))));
                }
            }
        }
    }
}
