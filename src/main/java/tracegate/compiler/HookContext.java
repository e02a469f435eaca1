package tracegate.compiler;

import static java.util.stream.Collectors.joining;

import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import tracegate.support.Failure;
import tracegate.x86.Register;

/**
 * All that the compiler knows of a hook.
 *
 * @param result what the program returns
 */
public record HookContext(
        Map<Register, RegisterSource> registers, DirectReads directReads, Setting setting, int result) {
    /** Where the program runs. In a process's own code it reads only user memory. */
    public enum Setting {
        KERNEL,
        /** It may wait for a page. */
        PROCESS,
        PROCESS_WITHOUT_WAITING
    }

    public HookContext {
        registers = Map.copyOf(registers);
    }

    public static HookContext inKernel(Map<Register, RegisterSource> registers, DirectReads directReads) {
        return new HookContext(registers, directReads, Setting.KERNEL, 0);
    }

    /** Throws unless the hook has this register. */
    public void require(Register register) {
        Set<Register> supplied = new TreeSet<>(registers.keySet());
        if (!supplied.contains(register)) {
            throw new Failure(
                    "$" + register + " has no value here",
                    "use only what is in " + supplied.stream().map(r -> "$" + r).collect(joining(", ")));
        }
    }

    boolean inUserCode() {
        return setting != Setting.KERNEL;
    }

    boolean mayWait() {
        return setting == Setting.PROCESS;
    }
}
