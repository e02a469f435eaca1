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
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.layout.BucketScale;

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
    private final boolean dropsBalanced;
    private final List<Table.Amounts> unmeasured;
    private final SequencedMap<List<Datum>, Row> rows = new LinkedHashMap<>();

    /** A row that is being added to. There may be a million, so only a histogram's row has maps of its own. */
    public static final class Row {
        private NavigableMap<BigInteger, Long> buckets = Collections.emptyNavigableMap();
        private Map<Datum, Long> byValue = Map.of();
        private long count;
        private List<Table.Amounts> amounts = List.of();

        /** {@code more} has the hits' amounts for each measure that is added up. */
        public void add(long hits, List<Table.Amounts> more) {
            List<Table.Amounts> earlier = amounts;
            amounts = earlier.isEmpty()
                    ? more
                    : IntStream.range(0, more.size())
                            .mapToObj(i -> earlier.get(i).plus(more.get(i)))
                            .toList();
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

    /** With {@code dropsBalanced}, a row whose sums are all 0 is left out. */
    public Totals(TableSpec spec, boolean dropsBalanced) {
        this.spec = spec;
        this.dropsBalanced =
                dropsBalanced && spec.measure().kind().hasSum() && !spec.keys().isEmpty();
        this.unmeasured = Collections.nCopies(spec.measures().size(), Table.Amounts.NONE);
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
        Comparator<Table.Row> bySize = spec.measure().kind().hasSum()
                ? Comparator.comparing(row -> Table.weightOf(row, spec))
                : Comparator.comparingLong(Table.Row::count);
        List<Table.Row> all = new ArrayList<>(rows.size());
        while (!rows.isEmpty()) {
            Map.Entry<List<Datum>, Row> row = rows.pollFirstEntry();
            all.add(finished(row.getKey(), row.getValue()));
        }
        all.removeIf(row -> dropsBalanced
                && row.amounts().stream().allMatch(amounts -> amounts.sum().signum() == 0));
        all.sort(bySize.reversed().thenComparing(Table.Row::keys, Totals::compare));
        int shown = Math.min(top, all.size());
        return new Table(spec, time, List.copyOf(all.subList(0, shown)), all.size() - shown);
    }

    private Table.Row finished(List<Datum> keys, Row row) {
        boolean isHistogram = spec.measure().kind() == Measure.Kind.HISTOGRAM;
        return new Table.Row(
                keys,
                row.count,
                row.amounts.isEmpty() ? unmeasured : row.amounts,
                isHistogram ? bucketsOf(row) : List.of());
    }

    private List<Table.Bucket> bucketsOf(Row row) {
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
        return List.copyOf(buckets);
    }

    private Table.Range rangeOf(BigInteger number, long count) {
        BucketScale scale = spec.measure().scale();
        return new Table.Range(scale.lowestIn(number), scale.highestIn(number), count);
    }

    /** The places of a pattern may give one key different types. */
    private static List<Datum> comparable(List<Datum> keys) {
        Datum[] alike = keys.toArray(new Datum[0]);
        for (int i = 0; i < alike.length; i++) {
            if (alike[i] instanceof Datum.Int number) {
                alike[i] = new Datum.Int(number.value(), number.isHuge() ? UNSIGNED : SIGNED);
            }
        }
        return List.of(alike);
    }

    private static int compare(List<Datum> some, List<Datum> others) {
        int order = 0;
        for (int i = 0; order == 0 && i < some.size(); i++) {
            order = compare(some.get(i), others.get(i));
        }
        return order;
    }

    /** This order only makes rows of equal weight always come in the same order. */
    private static int compare(Datum one, Datum other) {
        if (one instanceof Datum.Int a && other instanceof Datum.Int b) {
            return a.isHuge() == b.isHuge()
                    ? Long.compare(a.value(), b.value())
                    : Boolean.compare(a.isHuge(), b.isHuge());
        }
        return one instanceof Datum.Chars a && other instanceof Datum.Chars b
                ? a.bytes().compareTo(b.bytes())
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
