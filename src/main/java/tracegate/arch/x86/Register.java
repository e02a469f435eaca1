package tracegate.arch.x86;

import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The x86-64 registers that a hook can supply. */
public enum Register {
    RAX(0, 0, 80),
    RBX(1, 3, 40),
    RCX(2, 2, 88),
    RDX(3, 1, 96),
    RSI(4, 4, 104),
    RDI(5, 5, 112),
    RBP(6, 6, 32),
    RSP(7, 7, 152),
    R8(8, 8, 72),
    R9(9, 9, 64),
    R10(10, 10, 56),
    R11(11, 11, 48),
    R12(12, 12, 24),
    R13(13, 13, 16),
    R14(14, 14, 8),
    R15(15, 15, 0),
    RIP(16, 16, 128),
    EFLAGS(17, 49, 144),
    CS(18, 51, 136),
    SS(19, 52, 160);

    /** Where the C calling convention puts integer arguments. */
    public static final List<Register> CALL_ARGUMENTS = List.of(RDI, RSI, RDX, RCX, R8, R9);

    /** Where a program puts the arguments of a system call, in order. */
    public static final List<Register> SYSTEM_CALL_ARGUMENTS = List.of(RDI, RSI, RDX, R10, R8, R9);

    /** Where Go's puts the first of them. */
    public static final List<Register> GO_ARGUMENTS = List.of(RAX, RBX, RCX, RDI, RSI, R8);

    /** Where the made-up function {@code on_<event>} has its arguments; the kernel allows an event twelve. */
    public static final List<Register> EVENT_ARGUMENTS =
            List.of(RDI, RSI, RDX, RCX, R8, R9, RAX, RBX, R10, R11, R12, R13);

    private static final List<Register> BY_NUMBER = List.of(values());

    private final int number;
    private final int dwarfNumber;
    private final int ptRegsOffset;

    Register(int number, int dwarfNumber, int ptRegsOffset) {
        this.number = number;
        this.dwarfNumber = dwarfNumber;
        this.ptRegsOffset = ptRegsOffset;
    }

    public static Optional<Register> numbered(long number) {
        return number >= 0 && number < BY_NUMBER.size() ? Optional.of(BY_NUMBER.get((int) number)) : Optional.empty();
    }

    /** Empty for those that no hook has, such as the vector registers. */
    public static Optional<Register> inDwarf(int number) {
        return BY_NUMBER.stream()
                .filter(register -> register.dwarfNumber == number)
                .findFirst();
    }

    /** Its number in the target description, and so in bytecode and register masks. */
    public int number() {
        return number;
    }

    public int dwarfNumber() {
        return dwarfNumber;
    }

    /** Its place in the kernel's {@code struct pt_regs}. */
    public int ptRegsOffset() {
        return ptRegsOffset;
    }

    /** The name of its low 32 bits, such as "eax" or "r8d", if it is a general register. */
    public Optional<String> lowHalf() {
        String name = toString();
        return number >= RIP.number
                ? Optional.empty()
                : Optional.of(number >= R8.number ? name + "d" : "e" + name.substring(1));
    }

    /** Its size in bytes, as GDB sees it. */
    public int size() {
        return number <= RIP.number ? 8 : 4;
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
