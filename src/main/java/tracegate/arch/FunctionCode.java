package tracegate.arch;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** One function's instructions, with what only the kernel or the file can tell of where they lead. */
public interface FunctionCode {
    /** The usual functions that end the program or the kernel, after whose call the compiler puts unrelated code. */
    Pattern FATAL = Pattern.compile(
            "_*(stack_chk_fail|fortify_panic|panic|abort|exit|assert_fail|chk_fail|cxa_throw|Unwind_Resume)");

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

    default boolean neverReturns(Instruction call) {
        return transferOf(call).orElse(null) instanceof Transfer.Imported(String name)
                && FATAL.matcher(name).matches();
    }

    /** The targets that the instruction itself does not show: the cases of a switch, or both sides of a jump label. */
    List<Long> hiddenTargets(Instruction instruction);

    /** For a call, or a jump out of the function. Empty if it is no part of what the source does. */
    Optional<Transfer> transferOf(Instruction instruction);
}
