package tracegate.arch;

import java.util.List;
import java.util.Optional;

/** What Linux, and a Linux system, does in its own way on an architecture. */
public interface KernelRules {
    /** A thread was in user mode if these bits of the saved register have this value. */
    record UserMode(Register register, int mask, int value) {}

    /**
     * How a 32-bit program's system calls differ.
     *
     * @param flag the bit of {@code thread_info.status} that is set during such a call
     * @param prefix what stands before "sys_" or "compat_sys_" in the names of their functions
     */
    record NarrowCalls(int flag, List<Register> arguments, String prefix) {}

    /**
     * The names of members that differ between architectures.
     *
     * @param threadPointer in {@code thread_struct}
     * @param number in {@code mm_context_t}: no two address spaces ever have the same
     * @param generation in {@code mm_context_t}: it grows whenever anything is unmapped
     */
    record SpaceMembers(String threadPointer, String number, String generation) {}

    SpaceMembers spaceMembers();

    /** The low bits of the word of code at the return address in a trampoline that has one spare word on the stack, and keeps no frame pointer. */
    long endOfBareTrampoline();

    UserMode userMode();

    NarrowCalls narrowCalls();

    /** The member of {@code struct pt_regs} that has the number of the system call. */
    String systemCallMember();

    /** What stands before a system call's name in the name of its function. */
    String systemCallPrefix();

    /** Whether the function runs between the entry code and a system call's own work. */
    boolean dispatchesSystemCalls(String function);

    /** What a call of this function stands for, if the function is a thunk of one of the kernel's mitigations. */
    Optional<Transfer> thunkNamed(String function);

    /** Whether a kprobe on this call would make the callee return to another address. {@code version} is as {@link #version} gives it. */
    boolean misplacesReturn(Instruction call, int version);

    /** As the kernel's KERNEL_VERSION. */
    static int version(int major, int minor, int patch) {
        return (major << 16) + (minor << 8) + Math.min(patch, 255);
    }

    /** How far into a function ftrace's call can end. */
    int entryHookReach();

    /** Whether a function that starts with these instructions has the place for ftrace's call. */
    boolean hasEntryHook(Disassembly start);

    /** The per-CPU variable that holds what its CPU adds to a per-CPU symbol to reach its own copy. */
    String perCpuOffsetVariable();

    /** The folder below /lib in which Debian keeps this architecture's libraries. */
    String libraryFolder();
}
