package tracegate.arch;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.arch.Instruction.Flow;

/**
 * Finds an instruction at which a probe sees what it would see at another: one that runs whenever the other does, and
 * only then, with the same values in the registers that matter.
 *
 * @param landings every address in the code that a jump leads to
 * @param hasSwitchTargets whether the cases of its switches are among those
 */
public record Neighbours(Disassembly code, Set<Long> landings, boolean hasSwitchTargets) {
    /** What the instructions between the two may do to memory. Any access may fault, and then one of them never runs. */
    public enum Access {
        NONE,
        READS,
        WRITES
    }

    /**
     * An instruction that stands in for another.
     *
     * @param changed the registers that do not have the same values there
     * @param constants the values that some of those are about to get
     */
    public record Neighbour(long address, Set<Register> changed, Map<Register, Long> constants) {
        public Neighbour(long address) {
            this(address, Set.of(), Map.of());
        }
    }

    public Optional<Neighbour> nearest(
            Instruction wanted, Set<Register> needed, Access allowed, Predicate<Instruction> isSafe) {
        if (!code.isValid()
                || !code.withFlow(Flow.INDIRECT_JUMP).stream()
                        .allMatch(jump -> hasSwitchTargets && code.isSwitch(jump))) {
            return Optional.empty();
        }
        Predicate<Instruction> canBeCrossed = each -> each.flow() == Flow.NEXT
                && !landings.contains(each.end())
                && each.access().compareTo(allowed) <= 0;
        List<Instruction> all = code.instructions();
        int index = all.indexOf(wanted);
        return Stream.concat(
                        IntStream.range(index + 1, all.size())
                                .takeWhile(i -> canBeCrossed.test(all.get(i - 1)))
                                .filter(i -> isSafe.test(all.get(i)))
                                .limit(1)
                                .mapToObj(i -> new Neighbour(
                                        all.get(i).address(), writtenBy(all.subList(index, i)), Map.of())),
                        IntStream.iterate(index - 1, i -> i >= 0 && canBeCrossed.test(all.get(i)), i -> i - 1)
                                .filter(i -> isSafe.test(all.get(i)))
                                .limit(1)
                                .mapToObj(i -> new Neighbour(
                                        all.get(i).address(),
                                        writtenBy(all.subList(i, index)),
                                        all.get(index - 1).constants())))
                .filter(found -> needed.stream()
                        .allMatch(register -> !found.changed().contains(register)
                                || found.constants().containsKey(register)))
                .findFirst();
    }

    public static Set<Register> writtenBy(List<? extends Instruction> crossed) {
        return crossed.stream().flatMap(each -> each.writes().stream()).collect(Collectors.toSet());
    }
}
