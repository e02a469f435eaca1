package tracegate.arch;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;

/** What Linux, and a Linux system, does in its own way on an architecture. */
public interface KernelRules {
    /** A thread was in user mode if these bits of the saved register have this value. */
    record UserMode(Register register, int mask, int value) {}

    /**
     * How a 32-bit program's system calls differ.
     *
     * @param flag the bit of that member of {@code thread_info} which is set during such a call
     * @param prefix what stands before "sys_" or "compat_sys_" in the names of their functions
     */
    record NarrowCalls(
            String member,
            int flag,
            List<Register> arguments,
            Register stackPointer,
            String prefix,
            Optional<ExitOfExec> exitOfExec) {
        /** In C. */
        public String test() {
            return "current->thread_info." + member + " & " + flag;
        }
    }

    /**
     * How to tell the width of an exec at its exit, where the kernel keeps the old program's number beside the new program's flag.
     *
     * @param cleared the registers in which either kind of program gives a call's number. They are all 0 only after an exec.
     * @param narrowNumbers those of execve and execveat in a 32-bit program
     */
    record ExitOfExec(List<Register> cleared, List<Integer> narrowNumbers) {}

    /**
     * The members that differ between architectures, with a dot between a member and one of its own.
     *
     * @param threadPointer in {@code task_struct}
     * @param number in {@code mm_struct}: no two address spaces ever have the same
     * @param generation in {@code mm_struct}: it grows whenever anything is unmapped
     */
    record SpaceMembers(String threadPointer, String number, String generation, int generationSize) {}

    /**
     * The code that a signal's handler returns to, where no unwinding table describes it.
     *
     * @param symbol its name in the vDSO
     * @param code its eight bytes
     * @param registers how far above the stack pointer the interrupted registers are, in the order of their numbers
     */
    record BareSignalReturn(String symbol, long code, int registers) {}

    /** Where the kernel's image is linked. With {@code isMoved} KASLR moves all of this window, and otherwise the image within it. */
    record ImageWindow(long start, long size, boolean isMoved) {
        public boolean contains(long address, long slide) {
            return Long.compareUnsigned(address - start - (isMoved ? slide : 0), size) < 0;
        }
    }

    /**
     * The names that lead to the link registers which the kernel's walk of a stack leaves out.
     *
     * @param firstEntry the first piece of code that takes an exception from the kernel's own code
     * @param pastEntries the symbol after the last such piece
     * @param recordMember the frame record in {@code struct pt_regs}
     */
    record LinkSymbols(String firstEntry, String pastEntries, String recordMember, String kretprobeTrampoline) {}

    /** As {@link #version} gives it. */
    int oldestVersion();

    /** Empty where a call leaves its return address on the stack. */
    default Optional<LinkSymbols> linkSymbols() {
        return Optional.empty();
    }

    SpaceMembers spaceMembers();

    /** The low bits of the word of code at the return address in a trampoline that has one spare word on the stack, and keeps no frame pointer. */
    OptionalLong endOfBareTrampoline();

    Optional<BareSignalReturn> bareSignalReturn();

    /** One for each layout of memory that a kernel may be built with. */
    List<ImageWindow> imageWindows();

    default Optional<ImageWindow> imageWindowAround(long linked) {
        return imageWindows().stream()
                .filter(window -> window.contains(linked, 0))
                .findFirst();
    }

    /** The bit that is set in the kernel's addresses, and clear in a program's. */
    int kernelAddressBit();

    /** Whether a watchpoint's hit comes after the write, and so sees the new value. */
    boolean watchesAfterWrite();

    /** Whether an interrupt that comes as the kernel steps past a hardware breakpoint in its own code makes that fire again. */
    boolean repeatsBreakpoints();

    /** Members of {@code struct pt_regs} that show whether the registers are where they are taken to be. */
    Map<String, Register> savedMembers();

    /** The kernel turns a kprobe into a jump of this length where it thinks that safe. 0 if it never does. */
    int probeJumpLength();

    /** The bytes from a function's start up to the next symbol, without any data that the kernel keeps at their end. */
    byte[] withoutData(byte[] function);

    /** Whether the code at that offset starts as the trap or the jump of a kprobe does. */
    boolean mayBeKprobe(ByteBuffer code, int offset);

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

    /** Where the code of an event's call site leaves the inlined helpers with which every version starts it. Empty if it starts with none. */
    OptionalLong pastSiteHelpers(Supplier<Disassembly> start);

    /** How far into a function ftrace's call can end. */
    int entryHookReach();

    /** Whether a function that starts with these instructions has the place for ftrace's call. */
    boolean hasEntryHook(Disassembly start);

    /** The per-CPU variable that holds what its CPU adds to a per-CPU symbol to reach its own copy. */
    Optional<String> perCpuOffsetVariable();

    /** The folder below /lib in which Debian keeps this architecture's libraries. */
    String libraryFolder();
}
