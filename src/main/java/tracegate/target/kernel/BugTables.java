package tracegate.target.kernel;

import static java.util.stream.Collectors.toSet;

import java.util.Set;
import tracegate.platform.support.Memory;

/** The kernel's and its modules' lists of the instructions at which BUG and WARN trap. */
record BugTables(Kernel kernel, Memory memory) {
    private static final String ENTRY = "bug_entry";
    private static final int IS_WARNING = 1;

    /** The traps in the kernel, or in a module, after which execution goes on. */
    Set<Long> warningsOf(String module) {
        OwnTables tables = new OwnTables(kernel, memory);
        int trap = tables.member(ENTRY, "bug_addr_disp");
        int flags = tables.member(ENTRY, "flags");
        return tables.entries(ENTRY, module, "__bug_table", "bug_table", "num_bugs")
                .filter(entry -> (memory.readValue(entry + flags, Short.BYTES).orElse(0) & IS_WARNING) != 0)
                .mapToObj(entry -> entry
                        + trap
                        + (int) memory.readValue(entry + trap, Integer.BYTES).orElse(0))
                .collect(toSet());
    }
}
