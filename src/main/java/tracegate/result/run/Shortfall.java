package tracegate.result.run;

import java.util.stream.Stream;
import tracegate.platform.support.Text;

/**
 * Hits, or parts of their work, that were counted and then left out.
 *
 * @param summary such as "3 returns unpaired"
 * @param reason the summary without its number, such as "returns unpaired"; "" in a recording's
 * @param explanation a sentence with the cause and the remedy
 */
public record Shortfall(String summary, String explanation, long count, String reason) {
    public Shortfall(String summary, String explanation) {
        this(summary, explanation, 0, "");
    }

    /** Empty if the count is 0. */
    public static Stream<Shortfall> of(long count, String noun, String fate, String explanation) {
        return count == 0
                ? Stream.empty()
                : Stream.of(
                        new Shortfall(Text.count(count, noun) + " " + fate, explanation, count, noun + "s " + fate));
    }

    public static Stream<Shortfall> turnedAway(long count, String noun, String by, int capacity) {
        return of(
                count,
                noun,
                "turned away by " + by,
                "%s has room for %s; --max-keys enlarges it".formatted(by, Text.count(capacity, "key")));
    }

    @Override
    public String toString() {
        return summary + ": " + explanation;
    }
}
