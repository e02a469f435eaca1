package tracegate.arch.arm64;

import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.arch.CallRules;
import tracegate.arch.Register;
import tracegate.arch.Register.Role;
import tracegate.arch.RegisterSet;

/** The registers of arm64. GDB, DWARF and {@code struct user_pt_regs} all have them in the same order. */
public final class Arm64Registers {
    private static final int FIRST_PRESERVED = 19;
    private static final int GOROUTINE = 28;

    private static final List<Register> ALL = Stream.concat(
                    IntStream.range(0, 29).mapToObj(number -> word("x" + number, Role.GENERAL, number)),
                    Stream.of(
                            word("x29", Role.FRAME_POINTER, 29),
                            word("x30", Role.LINK, 30),
                            word("sp", Role.STACK_POINTER, 31),
                            word("pc", Role.PROGRAM_COUNTER, 32),
                            new Register("cpsr", Role.FLAGS, 33, -1, 33 * Long.BYTES, Integer.BYTES, Integer.BYTES)))
            .toList();

    /** A 32-bit program's stack pointer: compat_sp in struct pt_regs. */
    static final Register NARROW_STACK = numbered(13);

    static final Register FRAME = numbered(29);
    public static final Register LINK = numbered(30);
    public static final Register STACK = numbered(31);
    static final Register COUNTER = numbered(32);
    static final Register FLAGS = numbered(33);

    /** The kernel's copy of a system call's first argument, whose register gets the result. No hook supplies it. */
    static final Register FIRST_OF_CALL =
            new Register("orig_x0", Role.OTHER, -1, -1, 34 * Long.BYTES, Long.BYTES, Long.BYTES);

    private Arm64Registers() {}

    private static Register word(String name, Role role, int number) {
        return new Register(name, role, number, number, number * Long.BYTES, Long.BYTES, Long.BYTES);
    }

    static Register numbered(int number) {
        return ALL.get(number);
    }

    /** Whether a function gives the register back as it found it. */
    public static boolean isPreserved(int number) {
        return number >= FIRST_PRESERVED && number != LINK.number();
    }

    static RegisterSet all() {
        return new RegisterSet(
                ALL,
                ALL.subList(0, STACK.number()).stream()
                        .collect(Collectors.toMap(register -> "w" + register.number(), register -> register)),
                new RegisterSet.InGdb("aarch64", "org.gnu.gdb.aarch64.core", List.of(), 0, Optional.of("none")));
    }

    static List<Register> systemCallArguments() {
        return Stream.concat(Stream.of(FIRST_OF_CALL), ALL.subList(1, 6).stream())
                .toList();
    }

    static CallRules calls() {
        return new CallRules(
                ALL.subList(0, 8),
                numbered(0),
                numbered(8),
                ALL.subList(FIRST_PRESERVED, LINK.number()),
                systemCallArguments(),
                ALL.subList(0, 12),
                ALL.subList(0, 8),
                ALL.subList(8, 16),
                numbered(GOROUTINE),
                Optional.of(LINK),
                0,
                false);
    }
}
