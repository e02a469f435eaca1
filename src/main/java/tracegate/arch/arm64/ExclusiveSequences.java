package tracegate.arch.arm64;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import tracegate.arch.Instruction;

/** Finds the instructions from an exclusive load to its store. Any trap among them makes the store fail, so its loop would never end. */
record ExclusiveSequences(List<Arm64Instruction> code) {
    /** Arm promises progress only to a load and a store that lie within this many instructions. */
    static final int MAX_LENGTH = 32;

    /** The indexes of the instructions. */
    Set<Integer> all() {
        Set<Integer> all = new HashSet<>();
        IntStream.range(0, code.size())
                .filter(index -> accessAt(index).isExclusiveLoad())
                .forEach(load -> all.addAll(from(load)));
        return all;
    }

    /** A comparison that fails leaves the sequence with no store, so only what leads to a store counts. */
    private Set<Integer> from(int load) {
        Set<Integer> reached = new HashSet<>(Set.of(load));
        Deque<Integer> waiting = new ArrayDeque<>(reached);
        while (!waiting.isEmpty()) {
            successorsOf(waiting.remove()).filter(reached::add).forEach(waiting::add);
        }
        Set<Integer> leading = reached.stream().filter(this::mayEndOne).collect(Collectors.toCollection(HashSet::new));
        boolean hasGrown = true;
        while (hasGrown) {
            hasGrown = leading.addAll(reached.stream()
                    .filter(index -> successorsOf(index).anyMatch(leading::contains))
                    .toList());
        }
        return leading;
    }

    /** Where the code that is known stops short, a store may follow. */
    private boolean mayEndOne(int index) {
        return isStore(index)
                || (index == code.size() - 1 && code.get(index).flow() != Instruction.Flow.RETURN && isNearLoad(index));
    }

    private boolean isNearLoad(int index) {
        return IntStream.rangeClosed(Math.max(0, index - MAX_LENGTH), index)
                .anyMatch(other -> accessAt(other).isExclusiveLoad());
    }

    private boolean isStore(int index) {
        return accessAt(index).isExclusive() && !accessAt(index).isExclusiveLoad();
    }

    private Accesses accessAt(int index) {
        return new Accesses(code.get(index).fields);
    }

    private IntStream successorsOf(int index) {
        Arm64Instruction instruction = code.get(index);
        boolean goesOn = instruction.flow() == Instruction.Flow.CONDITIONAL_JUMP
                || (instruction.flow() == Instruction.Flow.NEXT && !isStore(index));
        return LongStream.concat(
                        goesOn ? LongStream.of(instruction.end()) : LongStream.empty(),
                        instruction.isDirectJump() ? LongStream.of(instruction.target()) : LongStream.empty())
                .map(address -> (address - code.getFirst().address()) / Arm64Instruction.LENGTH)
                .filter(next ->
                        next >= 0 && next < code.size() && !accessAt((int) next).isExclusiveLoad())
                .mapToInt(next -> (int) next);
    }
}
