package tracegate.result.layout;

import static java.util.stream.Collectors.toMap;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.platform.support.Failure;

/** A trace state variable, under the number that GDB gave it. */
public record TraceVariable(int number, String name, long initial) {
    private static final String PER_CPU_PREFIX = "p_";

    /** The variables that a stub announces before GDB has defined any. */
    public static List<TraceVariable> builtins() {
        List<Variable.Builtin> all = List.of(Variable.Builtin.values());
        return all.stream()
                .map(builtin -> new TraceVariable(all.indexOf(builtin) + 1, builtin.gdbName(), 0))
                .toList();
    }

    public static Map<String, Integer> numbersOf(List<TraceVariable> variables) {
        return variables.stream().collect(toMap(TraceVariable::name, TraceVariable::number, (first, _) -> first));
    }

    public Optional<Variable.Builtin> builtin() {
        return Variable.Builtin.named(name);
    }

    /** Gives each variable its place, by its number. */
    public static Map<Integer, Variable> place(List<TraceVariable> variables) {
        Map<Integer, Variable> places = new HashMap<>();
        int slot = 0;
        for (TraceVariable variable : variables) {
            if (variable.builtin().isPresent()) {
                places.put(variable.number, variable.builtin().get());
            } else if (slot == Variable.MAX_COUNT) {
                throw new Failure(
                        "there are more trace variables than the limit of " + Variable.MAX_COUNT,
                        "delete some with 'delete tvariable'");
            } else {
                places.put(
                        variable.number,
                        variable.name.startsWith(PER_CPU_PREFIX)
                                ? new Variable.PerCpu(slot)
                                : new Variable.Shared(slot));
                slot++;
            }
        }
        return places;
    }
}
