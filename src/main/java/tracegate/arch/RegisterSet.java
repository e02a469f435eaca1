package tracegate.arch;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * An architecture's registers.
 *
 * @param all in the order of their numbers
 * @param lowHalves the registers by the names of their low 32 bits, such as "eax"
 */
public record RegisterSet(List<Register> all, Map<String, Register> lowHalves, InGdb inGdb) {
    /**
     * What GDB's target description has besides.
     *
     * @param unsupplied those that GDB requires after the others, although no hook has them
     * @param unsuppliedBytes how much of those a trace file's block of registers has
     * @param osAbi what GDB has to be told, if it would otherwise take the target for a process, and look for the libraries in its memory
     */
    public record InGdb(
            String architecture,
            String feature,
            List<Unsupplied> unsupplied,
            int unsuppliedBytes,
            Optional<String> osAbi) {}

    public record Unsupplied(String name, int bits, String type) {}

    public Register programCounter() {
        return with(Register.Role.PROGRAM_COUNTER);
    }

    public Register stackPointer() {
        return with(Register.Role.STACK_POINTER);
    }

    public Register framePointer() {
        return with(Register.Role.FRAME_POINTER);
    }

    public Register flags() {
        return with(Register.Role.FLAGS);
    }

    private Register with(Register.Role role) {
        for (Register register : all) {
            if (register.role() == role) {
                return register;
            }
        }
        throw new IllegalStateException("no register is the " + role);
    }

    public Optional<Register> numbered(long number) {
        return number >= 0 && number < all.size() ? Optional.of(all.get((int) number)) : Optional.empty();
    }

    /** Empty for a register that no hook has, such as a vector register. */
    public Optional<Register> inDwarf(int number) {
        return all.stream().filter(register -> register.dwarfNumber() == number).findFirst();
    }

    public Optional<Register> named(String name) {
        return all.stream().filter(register -> register.name().equals(name)).findFirst();
    }
}
