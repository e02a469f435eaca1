package tracegate.output.metrics;

import java.math.BigInteger;
import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import tracegate.result.tables.Table;

/** What the hits with one set of labels have added up to since the run began. */
final class Series {
    long hits;
    /** For each measure. A counter must never fall, so a period whose sum is negative adds to the second. */
    final BigInteger[] added;

    final BigInteger[] subtracted;
    final BigInteger[] lowest;
    final BigInteger[] highest;
    /** By the highest value of each. */
    final NavigableMap<BigInteger, Long> buckets = new TreeMap<>();

    long lastChange;

    Series(int measures) {
        added = zeros(measures);
        subtracted = zeros(measures);
        lowest = zeros(measures);
        highest = zeros(measures);
    }

    private static BigInteger[] zeros(int count) {
        return Collections.nCopies(count, BigInteger.ZERO).toArray(BigInteger[]::new);
    }

    void add(long count, List<Table.Amounts> amounts) {
        for (int i = 0; i < amounts.size() && count > 0; i++) {
            Table.Amounts more = amounts.get(i);
            BigInteger[] sums = more.sum().signum() < 0 ? subtracted : added;
            sums[i] = sums[i].add(more.sum().abs());
            lowest[i] = hits == 0 ? more.lowest() : lowest[i].min(more.lowest());
            highest[i] = hits == 0 ? more.highest() : highest[i].max(more.highest());
        }
        hits += count;
    }
}
