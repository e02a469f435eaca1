package tracegate.compiler;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.agent.Expression;
import tracegate.agent.Instruction;
import tracegate.agent.Opcode;
import tracegate.layout.Variable;
import tracegate.x86.Register;

/**
 * What a tracepoint does at a hit.
 *
 * @param registers those to collect; the ones that the hook lacks are left out
 * @param eventData whether it collects $_sdata
 * @param passCount the hit that ends the run, or 0 for none
 */
public record Script(
        Optional<Expression> condition,
        Set<Register> registers,
        List<Expression> actions,
        boolean eventData,
        long passCount) {
    public Script {
        registers = Collections.unmodifiableSet(new TreeSet<>(registers));
        actions = List.copyOf(actions);
    }

    public List<Expression> expressions() {
        return Stream.concat(condition.stream(), actions.stream()).toList();
    }

    /** Whether an instruction with this opcode names the variable. */
    public boolean uses(Opcode opcode, Variable variable, Map<Integer, Variable> variables) {
        return instructions().anyMatch(i -> i.opcode() == opcode && variable.equals(variables.get(i.smallOperand())));
    }

    /** The registers that the bytecode computes with. */
    public Set<Register> registersRead() {
        return instructions()
                .filter(instruction -> instruction.opcode() == Opcode.REG)
                .flatMap(instruction -> Register.numbered(instruction.operand()).stream())
                .collect(Collectors.toCollection(TreeSet::new));
    }

    public boolean readsMemory() {
        return instructions().anyMatch(Places::isAccess);
    }

    Stream<Instruction> instructions() {
        return expressions().stream().flatMap(expression -> expression.instructions().stream());
    }
}
