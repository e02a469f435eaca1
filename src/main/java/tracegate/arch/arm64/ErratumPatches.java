package tracegate.arch.arm64;

import java.util.Optional;
import tracegate.arch.Instruction;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Memory;

/**
 * Finds the loads and stores that a linker has moved out of their functions, against erratum 843419 of the Cortex-A53. Distributions link
 * nearly everything that way. A jump takes the instruction's place, and leads to the instruction and a jump back.
 */
record ErratumPatches(Memory code) {
    static final ErratumPatches NONE = new ErratumPatches(Memory.NONE);

    /** The erratum needs an adrp in the last two words of a page, and the moved instruction is the second or third after the adrp. */
    private static final int LAST_OFFSET = 2 * Arm64Instruction.LENGTH;

    /** The moved instruction that {@code jump} has replaced, at the address to which the linker moved that instruction. Empty for any other word. */
    Optional<Fields> movedFrom(Fields jump) {
        if (!mayBePatched(jump.address()) || !isJump(jump)) {
            return Optional.empty();
        }
        return wordAt(new Controls(jump).target())
                // The class "load/store register (unsigned immediate)" does the same at any address.
                .filter(moved -> moved.is(0x3b000000, 0x39000000))
                .filter(moved -> wordAt(after(moved))
                        .filter(back -> isJump(back) && new Controls(back).target() == after(jump))
                        .isPresent());
    }

    /** Whether {@code jump} returns from a moved instruction to the function that the instruction belongs to. Such a jump comes from no other function. */
    boolean leadsBack(Fields jump) {
        long replaced = new Controls(jump).target() - Arm64Instruction.LENGTH;
        return isJump(jump)
                && mayBePatched(replaced)
                && wordAt(replaced)
                        .flatMap(this::movedFrom)
                        .filter(moved -> after(moved) == jump.address())
                        .isPresent();
    }

    private static boolean mayBePatched(long address) {
        return (address & (Pages.SMALLEST - 1)) <= LAST_OFFSET;
    }

    private static boolean isJump(Fields word) {
        return new Controls(word).flow() == Instruction.Flow.JUMP;
    }

    private static long after(Fields word) {
        return word.address() + Arm64Instruction.LENGTH;
    }

    private Optional<Fields> wordAt(long address) {
        return code.readValue(address, Arm64Instruction.LENGTH).stream()
                .mapToObj(word -> new Fields((int) word, address))
                .findFirst();
    }
}
