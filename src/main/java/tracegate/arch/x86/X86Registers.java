package tracegate.arch.x86;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.arch.CallRules;
import tracegate.arch.Register;
import tracegate.arch.Register.Role;
import tracegate.arch.RegisterSet;

/** The registers of x86-64, numbered as GDB, DWARF and {@code struct pt_regs} have them. */
public final class X86Registers {
    public static final Register RAX = word("rax", Role.GENERAL, 0, 0, 80);
    public static final Register RBX = word("rbx", Role.GENERAL, 1, 3, 40);
    public static final Register RCX = word("rcx", Role.GENERAL, 2, 2, 88);
    public static final Register RDX = word("rdx", Role.GENERAL, 3, 1, 96);
    public static final Register RSI = word("rsi", Role.GENERAL, 4, 4, 104);
    public static final Register RDI = word("rdi", Role.GENERAL, 5, 5, 112);
    public static final Register RBP = word("rbp", Role.FRAME_POINTER, 6, 6, 32);
    public static final Register RSP = word("rsp", Role.STACK_POINTER, 7, 7, 152);
    public static final Register R8 = word("r8", Role.GENERAL, 8, 8, 72);
    public static final Register R9 = word("r9", Role.GENERAL, 9, 9, 64);
    public static final Register R10 = word("r10", Role.GENERAL, 10, 10, 56);
    public static final Register R11 = word("r11", Role.GENERAL, 11, 11, 48);
    public static final Register R12 = word("r12", Role.GENERAL, 12, 12, 24);
    public static final Register R13 = word("r13", Role.GENERAL, 13, 13, 16);
    public static final Register R14 = word("r14", Role.GENERAL, 14, 14, 8);
    public static final Register R15 = word("r15", Role.GENERAL, 15, 15, 0);
    public static final Register RIP = word("rip", Role.PROGRAM_COUNTER, 16, 16, 128);
    public static final Register EFLAGS = new Register("eflags", Role.FLAGS, 17, 49, 144, 4, 4);

    // The bytes above a saved segment selector hold other things on newer processors.
    public static final Register CS = new Register("cs", Role.OTHER, 18, 51, 136, 4, 2);
    public static final Register SS = new Register("ss", Role.OTHER, 19, 52, 160, 4, 2);

    private X86Registers() {}

    private static Register word(String name, Role role, int number, int dwarfNumber, int ptRegsOffset) {
        return new Register(name, role, number, dwarfNumber, ptRegsOffset, Long.BYTES, Long.BYTES);
    }

    static RegisterSet all() {
        List<Register> all = List.of(
                RAX, RBX, RCX, RDX, RSI, RDI, RBP, RSP, R8, R9, R10, R11, R12, R13, R14, R15, RIP, EFLAGS, CS, SS);
        Map<String, Register> lowHalves = new HashMap<>();
        for (Register general : all.subList(0, RIP.number())) {
            lowHalves.put(
                    general.number() >= R8.number()
                            ? general + "d"
                            : "e" + general.name().substring(1),
                    general);
        }
        List<RegisterSet.Unsupplied> unsupplied = new ArrayList<>();
        addUnsupplied(unsupplied, "ds es fs gs", 32, "int32");
        addUnsupplied(unsupplied, "st0 st1 st2 st3 st4 st5 st6 st7", 80, "i387_ext");
        addUnsupplied(unsupplied, "fctrl fstat ftag fiseg fioff foseg fooff fop", 32, "int");
        return new RegisterSet(
                all,
                lowHalves,
                new RegisterSet.InGdb(
                        "i386:x86-64", "org.gnu.gdb.i386.core", unsupplied, 4 * Integer.BYTES, Optional.empty()));
    }

    private static void addUnsupplied(List<RegisterSet.Unsupplied> all, String names, int bits, String type) {
        for (String name : names.split(" ", -1)) {
            all.add(new RegisterSet.Unsupplied(name, bits, type));
        }
    }

    static CallRules calls() {
        return new CallRules(
                List.of(RDI, RSI, RDX, RCX, R8, R9),
                RAX,
                RAX,
                List.of(RBP, RBX, R12, R13, R14, R15),
                List.of(RDI, RSI, RDX, R10, R8, R9),
                List.of(RDI, RSI, RDX, RCX, R8, R9, RAX, RBX, R10, R11, R12, R13),
                List.of(RAX, RBX, RCX, RDI, RSI, R8),
                List.of(RAX, RBX, R10, R11),
                R14,
                Optional.empty(),
                128,
                true);
    }
}
