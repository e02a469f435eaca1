package tracegate.result.run;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.arch.Register;
import tracegate.result.frames.Frame;
import tracegate.result.layout.SavedLink;

/**
 * What the kernel's walk of a stack has found.
 *
 * @param addresses innermost first
 * @param pc that of the hit
 * @param link the link register at the hit, or 0 if the hook has none
 * @param savedLinks those of interrupted code, and the hit's own if a return probe has replaced it
 */
public record WalkedStack(List<Long> addresses, long pc, long link, List<SavedLink> savedLinks) {
    public static WalkedStack of(Frame frame) {
        return new WalkedStack(
                frame.callChain(),
                frame.programCounter().orElse(0),
                frame.register(Register.Role.LINK).orElse(0),
                frame.savedLinks());
    }

    public WalkedStack at(long address) {
        return new WalkedStack(addresses, address, link, savedLinks);
    }

    /**
     * The walk follows frame records, so it misses the caller of a function that has not stored one: at its entry, in a leaf or
     * on a fast path.
     *
     * @param walked the addresses from the hit's own on
     */
    List<Long> withMissedCallers(List<Long> walked, KnownCode code) {
        List<Long> whole = new ArrayList<>();
        List<SavedLink> unused = new ArrayList<>(savedLinks);
        for (long address : walked) {
            Optional<SavedLink> saved =
                    unused.stream().filter(each -> each.belongsTo(address)).findFirst();
            saved.ifPresent(unused::remove);
            int lowHalf = saved.map(SavedLink::lowHalf).orElse(whole.isEmpty() ? (int) link : 0);
            whole.add(address);
            // A signature changes the top bits, and all of the kernel's code and its modules' lies within 2 GiB.
            long caller = address + (lowHalf - (int) address);
            if (lowHalf != 0
                    && address < 0
                    && code.describe().apply(caller).contains("+0x")
                    && (isEntry(address, code) || code.lacksFrameRecord().test(address))) {
                whole.add(caller);
            }
        }
        return whole;
    }

    private static boolean isEntry(long address, KnownCode code) {
        return !code.describe().apply(address).contains("0x");
    }
}
