package tracegate.result.tables;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import tracegate.result.data.Datum;
import tracegate.result.layout.BucketScale;

/** The buckets of one row, while hits are being added to it. */
final class Histogram {
    /** Of values that are no integers. */
    private static final int MAX_VALUES = 10_000;

    /** Empty buckets are listed between the others, up to this many in a row. */
    private static final int MAX_EMPTY = BucketScale.POWERS;

    private static final Datum OTHERS = new Datum.Label("<others>");

    private final NavigableMap<BigInteger, Long> byNumber = new TreeMap<>();
    private final Map<Datum, Long> byValue = new HashMap<>();

    void addToBucket(long hits, BigInteger number) {
        byNumber.merge(number, hits, Long::sum);
    }

    void addToValue(long hits, Datum value) {
        byValue.merge(byValue.size() < MAX_VALUES || byValue.containsKey(value) ? value : OTHERS, hits, Long::sum);
    }

    List<Table.Bucket> bucketsOn(BucketScale scale) {
        List<Table.Bucket> buckets = new ArrayList<>();
        byNumber.forEach((number, count) -> {
            BigInteger before = byNumber.lowerKey(number);
            if (before != null && number.subtract(before).compareTo(BigInteger.valueOf(MAX_EMPTY)) <= 0) {
                Stream.iterate(before.add(BigInteger.ONE), empty -> empty.compareTo(number) < 0, BigInteger.ONE::add)
                        .forEach(empty -> buckets.add(rangeOf(empty, 0, scale)));
            }
            buckets.add(rangeOf(number, count, scale));
        });
        byValue.entrySet().stream()
                .sorted(Map.Entry.<Datum, Long>comparingByValue()
                        .reversed()
                        .thenComparing(Map.Entry::getKey, KeyColumns::compare))
                .forEach(value -> buckets.add(new Table.ValueBucket(value.getKey(), value.getValue())));
        return List.copyOf(buckets);
    }

    private static Table.Range rangeOf(BigInteger number, long count, BucketScale scale) {
        return new Table.Range(scale.lowestIn(number), scale.highestIn(number), count);
    }
}
