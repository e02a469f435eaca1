package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.LongPredicate;
import tracegate.arch.Instruction;
import tracegate.platform.support.Memory;

/**
 * Finds where a call site reads its event's list of callbacks, or calls the iterator that does. In newer kernels and on arm64 the code before that belongs to inlined
 * helpers, inside which GDB does not see the event's arguments.
 *
 * @param labels the jump labels, at which another site begins
 */
record SiteBody(Memory memory, Set<Long> labels) {
    private static final int MAX_STEPS = 48;

    /** Empty for a place that only asks whether the event is enabled. */
    OptionalLong readOf(long callbacks, LongPredicate isIterator, long start) {
        Deque<Long> branches = new ArrayDeque<>(List.of(start));
        int steps = 0;
        while (!branches.isEmpty()) {
            for (Instruction instruction : straightOnFrom(branches.pop())) {
                if (++steps > MAX_STEPS) {
                    return OptionalLong.empty();
                }
                if (labels.contains(instruction.address())) {
                    break;
                }
                if (instruction.global().equals(OptionalLong.of(callbacks))
                        || (instruction.flow() == Instruction.Flow.CALL && isIterator.test(instruction.target()))) {
                    return OptionalLong.of(instruction.address());
                }
                if (instruction.isDirectJump()) {
                    branches.push(instruction.target());
                }
                if (instruction.flow() != Instruction.Flow.NEXT
                        && instruction.flow() != Instruction.Flow.CONDITIONAL_JUMP) {
                    break;
                }
            }
        }
        return OptionalLong.empty();
    }

    /** They are decoded together, since an address may be made by several. */
    private List<Instruction> straightOnFrom(long address) {
        return HOST.code()
                .decode(memory.read(address, MAX_STEPS * Math.min(HOST.code().maxLength(), Long.BYTES)), address)
                .instructions();
    }
}
