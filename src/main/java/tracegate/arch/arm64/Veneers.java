package tracegate.arch.arm64;

import java.util.List;
import java.util.OptionalLong;

/**
 * A branch reaches 128 MiB. To go further it leads to a veneer, which makes the address in x16 and jumps there. Linkers add veneers to
 * large programs. The kernel adds them to modules (get_plt_entry), which KASLR usually puts that far from the kernel's own code.
 */
final class Veneers {
    static final int INSTRUCTIONS = 3;

    private Veneers() {}

    /** Where the veneer leads with which these words start, or nothing if they start with none. */
    static OptionalLong targetOf(List<Fields> words) {
        // They are "adrp x16, page", "add x16, x16, offset" and "br x16".
        boolean isVeneer = words.size() >= INSTRUCTIONS
                && words.get(0).is(0x9f00001f, 0x90000010)
                && words.get(1).is(0xffc003ff, 0x91000210)
                && words.get(2).word() == 0xd61f0200;
        if (!isVeneer) {
            return OptionalLong.empty();
        }
        KnownAddresses known = KnownAddresses.NONE;
        for (Fields each : words.subList(0, INSTRUCTIONS - 1)) {
            known = known.after(Arm64Instruction.of(each.word(), each.address()));
        }
        return known.in(words.get(2).read(Fields.RN)).constant();
    }
}
