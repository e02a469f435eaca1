package tracegate.result.tables;

import java.util.OptionalLong;
import tracegate.result.layout.BucketScale;

/**
 * What a table keeps of the hits in each row, besides their number.
 *
 * @param expression as it was typed; "" for {@link Kind#COUNT}
 * @param scale matters to a histogram alone
 */
public record Measure(Kind kind, String expression, BucketScale scale) {
    public static final Measure COUNT = new Measure(Kind.COUNT, "", new BucketScale(OptionalLong.empty()));

    public enum Kind {
        COUNT,
        SUM,
        STATS,
        HISTOGRAM;

        public boolean hasSum() {
            return this == SUM || this == STATS;
        }
    }
}
