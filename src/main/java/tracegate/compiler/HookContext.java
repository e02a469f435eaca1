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
 * @param servesMany whether one program is attached at several locations, each with its probe's number as the cookie
 */
public record HookContext(
        Map<Register, RegisterSource> registers,
        DirectReads directReads,
        Setting setting,
        int result,
        CallPlace call,
        boolean servesMany) {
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

    public HookContext(Map<Register, RegisterSource> registers, DirectReads directReads, Setting setting, int result) {
        this(registers, directReads, setting, result, CallPlace.STACK_POINTER, false);
    }

    public static HookContext inKernel(Map<Register, RegisterSource> registers, DirectReads directReads) {
        return new HookContext(registers, directReads, Setting.KERNEL, 0);
    }

    public HookContext with(CallPlace place) {
        return new HookContext(registers, directReads, setting, result, place, servesMany);
    }

    HookContext with(DirectReads reads) {
        return new HookContext(registers, reads, setting, result, call, servesMany);
    }

    public HookContext forMany() {
        return new HookContext(registers, directReads, setting, result, call, true);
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
