package tracegate.compiler.backend;

import java.util.List;
import java.util.Set;
import tracegate.arch.Register;

/**
 * What a script asks of its hook and of the code around it.
 *
 * @param computed the registers that it computes with
 * @param collected those that its frames keep; the ones that the hook lacks are left out
 */
public record Needs(Set<Register> computed, Set<Register> collected, Set<Trait> traits) {
    public enum Trait {
        READS_MEMORY,
        /** The script reads memory that is not reached through the running task. */
        READS_BEYOND_TASK,
        READS_CLOCK,
        READS_PER_CPU,
        /** The script keeps or tests a name of the running task's cgroup. */
        NAMES_CGROUPS,
        /** The script computes with the bytes of the record that the kernel makes. */
        READS_RECORD,
        CONDITION_READS_MEMORY,
        /** The condition assigns a variable, or may stop the run. */
        CONDITION_HAS_EFFECTS,
        ACTIONS_HAVE_EFFECTS,
        /** The script keeps the stack for GDB to unwind, which takes every register. */
        UNWINDS,
        ON_RETURN,
        /** The script is one half of a call's entry and return, which meet by the hook's {@link CallPlace}. */
        PAIRED,
        /** The script is at a system call's exit, and has a hit there whether or not the entry was seen. */
        EVERY_EXIT,

        /** Probes inside the function find its call by the stack pointer. */
        FOLLOWED,
        /** As {@link #FOLLOWED}, at any instruction of the function, and so at each time that the instruction runs. */
        STEPPED,
        /** The hits are a function's calls, so a jump back to the entry is no hit. */
        ONCE_PER_CALL,
        /** The script runs inside a function that is {@link #FOLLOWED}. */
        STEP,
        /** The last hit leaves the run going, for the steps that follow. */
        OUTLASTS_PASS_COUNT
    }

    public boolean has(Trait trait) {
        return traits.contains(trait);
    }

    /** The hook's registers that a frame is to hold. */
    public List<Register> keptOf(HookContext hook) {
        return hook.registers().keySet().stream()
                .filter(register -> has(Trait.UNWINDS) || register.isProgramCounter() || collected.contains(register))
                .sorted()
                .toList();
    }
}
