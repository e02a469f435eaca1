package tracegate.target.space;

import java.util.List;
import java.util.Optional;
import tracegate.arch.FarBranch;
import tracegate.arch.FunctionCode;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.EventText;

/** The code in which probes can be placed: the kernel's, a process's or a file's. */
public sealed interface CodeSpace permits KernelSpace, UserCode {
    /** The memory as it is now. */
    Memory memory();

    /** The address of the main file's first segment. */
    long textAddress();

    /** Formats the records of this space's events. */
    EventText eventText();

    /** Such as "vfs_read+0x12". */
    String describe(long address);

    Optional<Symbol> functionContaining(long address);

    /** The code of the function that has the address. */
    Optional<FunctionCode> codeAt(long address);

    /** Whether only the link register leads to the caller of the kernel's code there. */
    default boolean lacksFrameRecordAt(long address) {
        return false;
    }

    /** The direct calls of a function, and the long jumps to that function. */
    List<FarBranch> branchesTo(Symbol function);

    /** Throws for a function that is not worth the risk of a probe when nobody has asked for it by name. */
    default void requireSafeMatch(long address) {}

    /** Whether the function passes {@link #requireSafeMatch}. */
    default boolean takesProbes(long function) {
        try {
            requireSafeMatch(function);
            return true;
        } catch (Failure _) {
            return false;
        }
    }
}
