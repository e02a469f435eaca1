package tracegate.arch;

/**
 * A register that a hook can supply.
 *
 * @param number its place in GDB's target description, and so in bytecode, register masks and recordings
 * @param ptRegsOffset its place in the kernel's {@code struct pt_regs}
 * @param size in bytes, as GDB sees it
 * @param savedSize how many bytes of its word in {@code pt_regs} are its own
 */
public record Register(String name, Role role, int number, int dwarfNumber, int ptRegsOffset, int size, int savedSize)
        implements Comparable<Register> {
    public enum Role {
        GENERAL,
        PROGRAM_COUNTER,
        STACK_POINTER,
        FRAME_POINTER,
        /** A call leaves its return address here. */
        LINK,
        FLAGS,
        OTHER
    }

    public boolean isProgramCounter() {
        return role == Role.PROGRAM_COUNTER;
    }

    /** Whether GDB shows it as a pointer. */
    public boolean holdsAddress() {
        return isProgramCounter() || role == Role.STACK_POINTER || role == Role.FRAME_POINTER;
    }

    @Override
    public int compareTo(Register other) {
        return Integer.compare(number, other.number);
    }

    @Override
    public String toString() {
        return name;
    }
}
