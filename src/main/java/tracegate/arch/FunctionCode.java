package tracegate.arch;

import java.util.List;
import java.util.Optional;

/** One function's instructions, with what only the kernel or the file can tell of where they lead. */
public interface FunctionCode {
    long entry();

    /** The instructions of the function and of its cold parts. */
    List<Instruction> instructions();

    /** Where an exception can lead. */
    default List<Long> handlers() {
        return List.of();
    }

    /** How the unwinding tables find the entry's stack pointer there. */
    default Optional<StackDepth.Anchor> anchorOfHandler(long handler) {
        return Optional.empty();
    }

    /** The targets that the instruction itself does not show: the cases of a switch, or both sides of a jump label. */
    List<Long> hiddenTargets(Instruction instruction);

    /** For a call, or a jump out of the function. Empty if it is no part of what the source does. */
    Optional<Transfer> transferOf(Instruction instruction);
}
