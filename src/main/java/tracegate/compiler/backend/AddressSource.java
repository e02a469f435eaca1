package tracegate.compiler.backend;

/** Who chose an address, which decides the memory that it may be read from. */
public enum AddressSource {
    /** The kernel chose it, and it may be of either half of the address space. */
    KERNEL,

    /**
     * Nothing says whether the kernel took it from a program, since only clang keeps {@code __user} in the types. A kernel
     * address is refused if the thread has passed that very value to its system call.
     */
    UNTOLD,

    /** The address is of the kernel's copy of a program's registers, so the program chose what is read there. */
    SAVED_REGISTERS,

    /** A program chose it. It is read as user memory only, and so is all that it leads to. */
    PROGRAM,

    /** As {@link #PROGRAM}, for memory that a system call is about to read, so a page that is missing now will be there later. */
    INPUT;

    boolean isProgramsOwn() {
        return this == PROGRAM || this == INPUT;
    }
}
