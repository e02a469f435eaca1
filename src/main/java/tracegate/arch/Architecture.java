package tracegate.arch;

/**
 * All that Tracegate knows of a kind of processor.
 *
 * @param name as uname(2) spells it, and as recordings hold it
 * @param title as people spell it
 * @param elfMachine the number in the header of its ELF files
 */
public record Architecture(
        Family family,
        String name,
        String title,
        int elfMachine,
        RegisterSet registers,
        CallRules calls,
        InstructionSet code,
        KernelRules kernel,
        MemoryOrder memoryOrder) {
    /** The few parts that need the types of a higher package switch on this, so that a new family cannot be forgotten there. */
    public enum Family {
        X86_64,
        ARM64
    }

    /** What another CPU may see of one CPU's loads and stores. */
    public enum MemoryOrder {
        /** Only a load can pass an earlier store, and every atomic operation is a full barrier. */
        TOTAL_STORE_ORDER,
        /** Any access can pass any other. Only an atomic operation that gives a value, and succeeds, is a barrier. */
        WEAK
    }
}
