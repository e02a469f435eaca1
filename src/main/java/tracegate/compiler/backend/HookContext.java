package tracegate.compiler.backend;

import static java.util.stream.Collectors.joining;
import static tracegate.arch.known.Architectures.HOST;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import tracegate.arch.Register;
import tracegate.platform.support.Failure;

/**
 * All that the compiler knows of a hook.
 *
 * @param result what the program returns
 * @param servesMany whether one program is attached at several locations, each with its probe's number as the cookie
 * @param isFinisher whether it runs only for hits of a {@link Postponement}
 */
public record HookContext(
        Map<Register, RegisterSource> registers,
        DirectReads directReads,
        Setting setting,
        int result,
        CallPlace call,
        boolean servesMany,
        Provenance provenance,
        boolean isFinisher,
        SavedCall savedCall) {
    /** Where the program runs. In a process's own code it reads only user memory. */
    public enum Setting {
        KERNEL,
        /** In the kernel, where the program may wait for a page of user memory. */
        KERNEL_WITH_WAITING,
        /** In a process's own code, where the program may wait for a page. */
        PROCESS,
        PROCESS_WITHOUT_WAITING;

        boolean isUserCode() {
            return this == PROCESS || this == PROCESS_WITHOUT_WAITING;
        }
    }

    public HookContext {
        registers = Map.copyOf(registers);
    }

    public HookContext(Map<Register, RegisterSource> registers, DirectReads directReads, Setting setting, int result) {
        this(
                registers,
                directReads,
                setting,
                result,
                CallPlace.STACK_POINTER,
                false,
                setting.isUserCode() ? Provenance.PROGRAM : Provenance.UNTOLD,
                false,
                SavedCall.BY_HELPER);
    }

    public static HookContext inKernel(Map<Register, RegisterSource> registers, DirectReads directReads) {
        return new HookContext(registers, directReads, Setting.KERNEL, 0);
    }

    public HookContext with(CallPlace place) {
        return new HookContext(
                registers, directReads, setting, result, place, servesMany, provenance, isFinisher, savedCall);
    }

    HookContext with(DirectReads reads) {
        return new HookContext(registers, reads, setting, result, call, servesMany, provenance, isFinisher, savedCall);
    }

    public HookContext with(Provenance sources) {
        return new HookContext(
                registers, directReads, setting, result, call, servesMany, sources, isFinisher, savedCall);
    }

    public HookContext with(SavedCall saved) {
        return new HookContext(
                registers, directReads, setting, result, call, servesMany, provenance, isFinisher, saved);
    }

    public HookContext forMany() {
        return new HookContext(registers, directReads, setting, result, call, true, provenance, isFinisher, savedCall);
    }

    /** A finisher's registers are a system call's arguments, and it has no later program to leave a hit to. */
    public HookContext asFinisher() {
        return new HookContext(
                registers, directReads, setting, result, call, servesMany, Provenance.PROGRAM, true, savedCall);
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

    /** Present if the processor has a link register, and the hook supplies it. */
    Optional<Register> link() {
        return HOST.calls().link().filter(registers::containsKey);
    }

    boolean inUserCode() {
        return setting.isUserCode();
    }

    boolean mayWait() {
        return setting == Setting.PROCESS || setting == Setting.KERNEL_WITH_WAITING;
    }
}
