package tracegate.result.tables;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SequencedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.result.layout.BucketScale;
import tracegate.result.values.CType;
import tracegate.result.values.Datum;

/** Gathers a table's hits into rows. Those whose keys show as the same are one row, whatever bytes they came from. */
public final class Totals {
    /** Of a histogram's values that are no integers. */
    private static final int MAX_VALUES = 10_000;

    /** Empty buckets are listed between the others, up to this many in a row. */
    private static final int MAX_EMPTY = BucketScale.POWERS;

    private static final Datum OTHERS = new Datum.Label("<others>");

    private static final CType.Int SIGNED = new CType.Int(Long.BYTES, true);
    private static final CType.Int UNSIGNED = new CType.Int(Long.BYTES, false);

    private final TableSpec spec;
    private final SequencedMap<List<Datum>, Row> rows = new LinkedHashMap<>();

    /** A row that is being added to. There may be a million, so only a histogram's row has maps of its own. */
    public static final class Row {
        private NavigableMap<BigInteger, Long> buckets = Collections.emptyNavigableMap();
        private Map<Datum, Long> byValue = Map.of();
        private long count;
        private BigInteger sum = BigInteger.ZERO;
        private BigInteger lowest = BigInteger.ZERO;
        private BigInteger highest = BigInteger.ZERO;

        public void add(long hits, BigInteger total, BigInteger least, BigInteger most) {
            lowest = count == 0 ? least : lowest.min(least);
            highest = count == 0 ? most : highest.max(most);
            sum = count == 0 ? total : sum.add(total);
            count += hits;
        }

        public void addToBucket(long hits, BigInteger number) {
            if (buckets.isEmpty()) {
                buckets = new TreeMap<>();
            }
            buckets.merge(number, hits, Long::sum);
            count += hits;
        }

        public void addToValue(long hits, Datum value) {
            if (byValue.isEmpty()) {
                byValue = new HashMap<>();
            }
            byValue.merge(byValue.size() < MAX_VALUES || byValue.containsKey(value) ? value : OTHERS, hits, Long::sum);
            count += hits;
        }
    }

    public Totals(TableSpec spec) {
        this.spec = spec;
    }

    public int size() {
        return rows.size();
    }

    public boolean has(List<Datum> keys) {
        return rows.containsKey(comparable(keys));
    }

    public Row rowOf(List<Datum> keys) {
        return rows.computeIfAbsent(comparable(keys), _ -> new Row());
    }

    /** The largest {@code top} rows. It starts afresh. */
    public Table take(long time, int top) {
        if (spec.keys().isEmpty()) {
            rowOf(List.of());
        }
        Comparator<Table.Row> bySize = Comparator.comparing(row -> Table.weightOf(row, spec));
        List<Table.Row> all = new ArrayList<>(rows.size());
        while (!rows.isEmpty()) {
            Map.Entry<List<Datum>, Row> row = rows.pollFirstEntry();
            all.add(finished(row.getKey(), row.getValue()));
        }
        all.sort(bySize.reversed().thenComparing(Table.Row::keys, Totals::compare));
        int shown = Math.min(top, all.size());
        return new Table(spec, time, List.copyOf(all.subList(0, shown)), all.size() - shown);
    }

    private Table.Row finished(List<Datum> keys, Row row) {
        List<Table.Bucket> buckets = new ArrayList<>();
        row.buckets.forEach((number, count) -> {
            BigInteger before = row.buckets.lowerKey(number);
            if (before != null && number.subtract(before).compareTo(BigInteger.valueOf(MAX_EMPTY)) <= 0) {
                Stream.iterate(before.add(BigInteger.ONE), empty -> empty.compareTo(number) < 0, BigInteger.ONE::add)
                        .forEach(empty -> buckets.add(rangeOf(empty, 0)));
            }
            buckets.add(rangeOf(number, count));
        });
        row.byValue.entrySet().stream()
                .sorted(Map.Entry.<Datum, Long>comparingByValue()
                        .reversed()
                        .thenComparing(Map.Entry::getKey, Totals::compare))
                .forEach(value -> buckets.add(new Table.ValueBucket(value.getKey(), value.getValue())));
        return new Table.Row(keys, row.count, row.sum, row.lowest, row.highest, List.copyOf(buckets));
    }

    private Table.Range rangeOf(BigInteger number, long count) {
        BucketScale scale = spec.measure().scale();
        return new Table.Range(scale.lowestIn(number), scale.highestIn(number), count);
    }

    /** The places of a pattern may give one key different types. */
    private static List<Datum> comparable(List<Datum> keys) {
        return List.of(keys.stream()
                .map(key -> key instanceof Datum.Int number
                        ? new Datum.Int(number.value(), number.isHuge() ? UNSIGNED : SIGNED)
                        : key)
                .toArray(Datum[]::new));
    }

    private static int compare(List<Datum> some, List<Datum> others) {
        return IntStream.range(0, some.size())
                .map(i -> compare(some.get(i), others.get(i)))
                .filter(order -> order != 0)
                .findFirst()
                .orElse(0);
    }

    /** This order only makes rows of equal weight always come in the same order. */
    private static int compare(Datum one, Datum other) {
        return one instanceof Datum.Int a && other instanceof Datum.Int b
                ? a.exact().compareTo(b.exact())
                : orderOf(one).compareTo(orderOf(other));
    }

    private static String orderOf(Datum datum) {
        return switch (datum) {
            case Datum.Chars text -> "Chars " + text.bytes();
            case Datum.Enumerator value -> "Enumerator " + value.name().orElseGet(value.number()::decimal);
            default -> datum.toString();
        };
    }
}
