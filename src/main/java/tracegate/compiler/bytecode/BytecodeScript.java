package tracegate.compiler.bytecode;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.backend.Backend;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Needs.Trait;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Target;
import tracegate.compiler.ir.Op;
import tracegate.result.layout.Variable;

/**
 * A tracepoint's condition and actions as GDB compiled them.
 *
 * @param registers those to collect; the ones that the hook lacks are left out
 * @param eventData whether it collects $_sdata
 * @param passCount the hit that ends the run, or 0 for none
 */
public record BytecodeScript(
        Optional<Expression> condition,
        Set<Register> registers,
        List<Expression> actions,
        boolean eventData,
        long passCount)
        implements Script {
    public BytecodeScript {
        registers = Collections.unmodifiableSet(new TreeSet<>(registers));
        actions = List.copyOf(actions);
    }

    public List<Expression> expressions() {
        return Stream.concat(condition.stream(), actions.stream()).toList();
    }

    @Override
    public boolean hasCondition() {
        return condition.isPresent();
    }

    @Override
    public Needs needs(Environment environment) {
        Map<Trait, Boolean> traits = Map.of(
                Trait.READS_MEMORY, readsMemory(),
                Trait.READS_BEYOND_TASK, readsMemory(),
                Trait.READS_PER_CPU, new Accesses(environment.places()).readsPerCpu(this),
                Trait.CONDITION_READS_MEMORY,
                        condition.stream()
                                .flatMap(code -> code.instructions().stream())
                                .anyMatch(Accesses::isAccess),
                Trait.CONDITION_HAS_EFFECTS,
                        condition.filter(Expression::hasEffects).isPresent(),
                Trait.ACTIONS_HAVE_EFFECTS, actions.stream().anyMatch(Expression::hasEffects),
                Trait.UNWINDS, environment.hasDwarf() && uses(Opcode.TRACEV, Variable.Builtin.BT, environment),
                Trait.ON_RETURN, uses(Opcode.SETV, Variable.Builtin.KRET, environment));
        return new Needs(
                registersRead(),
                registers,
                traits.keySet().stream().filter(traits::get).collect(Collectors.toSet()));
    }

    @Override
    public void check(Target target) {
        new BytecodeChecker(target).check(this);
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        condition.ifPresent(code -> builder.addCondition((escapes, atEnd) ->
                new ExpressionLowering(builder, code, target, escapes).lower(stack -> atEnd.apply(stack.getLast()))));
        builder.beginActions(new Op.BeginFrame(), needs(target.environment()).keptOf(target.hook()));
        actions.forEach(code -> builder.addAction(
                (escapes, atEnd) -> new ExpressionLowering(builder, code, target, escapes).lower(_ -> atEnd.get())));
    }

    @Override
    public boolean translate(Backend backend) {
        new OneToOne(backend).translate(this);
        return true;
    }

    public boolean readsMemory() {
        return instructions().anyMatch(Accesses::isAccess);
    }

    private boolean uses(Opcode opcode, Variable variable, Environment environment) {
        return instructions()
                .anyMatch(i -> i.opcode() == opcode
                        && variable.equals(environment.variables().get(i.smallOperand())));
    }

    private Set<Register> registersRead() {
        return instructions()
                .filter(instruction -> instruction.opcode() == Opcode.REG)
                .flatMap(instruction -> HOST.registers().numbered(instruction.operand()).stream())
                .collect(Collectors.toCollection(TreeSet::new));
    }

    Stream<BytecodeInstruction> instructions() {
        return expressions().stream().flatMap(expression -> expression.instructions().stream());
    }

    /** A script with no condition and no actions. */
    public static BytecodeScript empty(long passCount) {
        return new BytecodeScript(Optional.empty(), Set.of(), List.of(), false, passCount);
    }
}
