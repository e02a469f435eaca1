package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import tracegate.arch.Instruction;
import tracegate.platform.support.Memory;

/**
 * Finds where a call site reads its event's list of callbacks. In newer kernels the code before that belongs to inlined
 * helpers, inside which GDB does not see the event's arguments.
 *
 * @param labels the jump labels, at which another site begins
 */
record SiteBody(Memory memory, Set<Long> labels) {
    private static final int MAX_STEPS = 24;
    private static final int HELPERS_SIZE = 96;

    OptionalLong pastHelpers(long start) {
        return HOST.kernel().pastSiteHelpers(() -> HOST.code().decode(memory.read(start, HELPERS_SIZE), start));
    }

    /** Empty for a place that only asks whether the event is enabled. */
    OptionalLong readOf(long callbacks, long start) {
        Deque<Long> branches = new ArrayDeque<>(List.of(start));
        for (int step = 0; step < MAX_STEPS && !branches.isEmpty(); step++) {
            long address = branches.pop();
            List<Instruction> next = HOST.code()
                    .decode(memory.read(address, HOST.code().maxLength()), address)
                    .instructions();
            if (next.isEmpty() || labels.contains(address)) {
                continue;
            }
            Instruction instruction = next.getFirst();
            if (instruction.global().equals(OptionalLong.of(callbacks))) {
                return OptionalLong.of(address);
            }
            if (instruction.isDirectJump()) {
                branches.push(instruction.target());
            }
            if (instruction.flow() == Instruction.Flow.NEXT
                    || instruction.flow() == Instruction.Flow.CONDITIONAL_JUMP) {
                branches.push(instruction.end());
            }
        }
        return OptionalLong.empty();
    }
}
