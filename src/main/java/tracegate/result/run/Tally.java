package tracegate.result.run;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.TreeMap;
import tracegate.platform.support.Text;

/**
 * What became of the hits of one probe, or of several.
 *
 * @param incomplete frames in which an action met a bad address, or whose $_sdata could not be matched
 * @param badAddress hits whose condition met one
 * @param skipped hits at which the kernel did not run the program, as far as it counts them
 * @param skipsKnown false if it does not count them all
 * @param own hits that Tracegate or GDB caused
 */
public record Tally(
        long frames,
        long bytes,
        long incomplete,
        long ringFull,
        long bufferFull,
        long badAddress,
        long skipped,
        boolean skipsKnown,
        long own) {
    public static final Tally ZERO = new Tally(0, 0, 0, 0, 0, 0, 0, true, 0);

    public Tally plus(Tally other) {
        return new Tally(
                frames + other.frames,
                bytes + other.bytes,
                incomplete + other.incomplete,
                ringFull + other.ringFull,
                bufferFull + other.bufferFull,
                badAddress + other.badAddress,
                skipped + other.skipped,
                skipsKnown && other.skipsKnown,
                own + other.own);
    }

    /** The hits whose condition held. */
    public long hits() {
        return frames + ringFull + bufferFull;
    }

    /** The count of each kind of loss, with these shortfalls, by its name. */
    public Map<String, Long> lossesWith(List<Shortfall> shortfalls) {
        Map<String, Long> all = new TreeMap<>(Map.of(
                "frames lost to a full ring", ringFull,
                "hits with a bad address in the condition", badAddress,
                "hits skipped by the kernel", skipped));
        shortfalls.forEach(each -> all.merge(each.reason(), each.count(), Long::sum));
        return all;
    }

    /** Each kind of loss that occurred, in a few words; empty if none did. */
    public Optional<String> losses() {
        StringJoiner text = new StringJoiner(", ");
        describe(text, ringFull, "frame", "lost to a full ring");
        describe(text, bufferFull, "frame", "lost to the full buffer");
        describe(text, badAddress, "hit", "with a bad address in the condition");
        describe(text, incomplete, "frame", "with unavailable data");
        describe(text, skipped, "hit", "skipped by the kernel");
        return text.length() == 0 ? Optional.empty() : Optional.of(text.toString());
    }

    private static void describe(StringJoiner text, long number, String noun, String what) {
        if (number > 0) {
            text.add(Text.count(number, noun) + " " + what);
        }
    }
}
