package tracegate.result.run;

import java.util.List;
import java.util.OptionalLong;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import tracegate.arch.Register;
import tracegate.result.frames.Frame;

/**
 * What the kernel's walk of a stack has found.
 *
 * @param addresses innermost first
 * @param pc that of the hit
 * @param link the link register at the hit, or 0 if the hook has none
 */
public record WalkedStack(List<Long> addresses, long pc, long link) {
    public static WalkedStack of(Frame frame) {
        return new WalkedStack(
                frame.callChain(),
                frame.programCounter().orElse(0),
                frame.register(Register.Role.LINK).orElse(0));
    }

    /**
     * The walk follows frame records, so it misses the caller of a function that has not stored one: at its entry, in a leaf or
     * on a fast path. Once a function has one, its link register is the next address of the walk, or leads back into itself.
     *
     * @param walked the addresses from the hit's own on
     */
    OptionalLong missedCaller(List<Long> walked, LongFunction<String> describe) {
        if (link == 0 || walked.isEmpty() || walked.getFirst() >= 0) {
            return OptionalLong.empty();
        }
        long hit = walked.getFirst();
        String place = describe.apply(hit);
        boolean isEntry = !place.contains("0x");
        // A signature changes the top bits, and all of the kernel's code and its modules' lies within 2 GiB.
        return LongStream.of(link, hit + (int) (link - hit))
                .filter(caller -> describe.apply(caller).contains("+0x"))
                .limit(1)
                .filter(caller -> isEntry
                        || !(walked.stream().skip(1).limit(1).anyMatch(next -> next == caller)
                                || functionOf(describe.apply(caller)).equals(functionOf(place))))
                .findFirst();
    }

    private static String functionOf(String place) {
        return place.replaceFirst("(\\.cold)?\\+0x\\p{XDigit}+", "");
    }
}
