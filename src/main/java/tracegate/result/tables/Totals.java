package tracegate.result.tables;

import java.math.BigInteger;
import java.util.AbstractList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.RandomAccess;
import java.util.stream.IntStream;
import tracegate.result.data.Datum;

/** Gathers a table's hits into rows. Those whose keys show as the same are one row, whatever bytes they came from. */
public final class Totals {
    private final TableSpec spec;
    private final boolean dropsBalanced;
    private Contents columns;
    private long lost;

    private record Contents(KeyColumns keys, AmountColumns amounts, Map<Integer, Histogram> histograms) {}

    /** A row that is being added to. It is valid until the table is taken. */
    public final class Row {
        private final int number;

        private Row(int number) {
            this.number = number;
        }

        /** {@code more} has the hits' amounts for each measure that is added up. */
        public void add(long hits, List<Table.Amounts> more) {
            columns.amounts().add(number, hits, more);
        }

        public void addToBucket(long hits, BigInteger bucket) {
            histogram().addToBucket(hits, bucket);
            add(hits, List.of());
        }

        public void addToValue(long hits, Datum value) {
            histogram().addToValue(hits, value);
            add(hits, List.of());
        }

        private Histogram histogram() {
            return columns.histograms().computeIfAbsent(number, _ -> new Histogram());
        }
    }

    /** With {@code dropsBalanced}, a row whose sums are all 0 is not shown. */
    public Totals(TableSpec spec, boolean dropsBalanced) {
        this.spec = spec;
        this.dropsBalanced =
                dropsBalanced && spec.measure().kind().hasSum() && !spec.keys().isEmpty();
        this.columns = emptyColumnsOf(spec);
    }

    public TableSpec spec() {
        return spec;
    }

    public int size() {
        return columns.keys().size();
    }

    public boolean has(List<Datum> keys) {
        return columns.keys().find(keys) != KeyColumns.NONE;
    }

    /** The list may go on after the keys. The caller has to add to the row. */
    public Row rowOf(List<Datum> keys) {
        return new Row(columns.keys().findOrAdd(keys));
    }

    /** Adds a row of another table of the same description. */
    public void merge(List<Datum> keys, Table.Row other) {
        Row row = rowOf(keys);
        if (spec.measure().kind() != Measure.Kind.HISTOGRAM) {
            row.add(other.count(), spec.measure().kind().hasSum() && other.count() > 0 ? other.amounts() : List.of());
            return;
        }
        row.add(0, List.of());
        for (Table.Bucket bucket : other.buckets()) {
            switch (bucket) {
                case Table.Range range
                when range.count() > 0 ->
                    row.addToBucket(range.count(), spec.measure().scale().numberOf(range.lowest()));
                case Table.Range _ -> {}
                case Table.ValueBucket(Datum value, long count) -> row.addToValue(count, value);
            }
        }
    }

    /** Counts hits that belonged in the table and are in no row. */
    public void addLost(long hits) {
        lost += hits;
    }

    /** The rows so far. It starts afresh. */
    public Taken take(long time) {
        if (spec.keys().isEmpty()) {
            rowOf(List.of()).add(0, List.of());
        }
        Taken taken = new Taken(time, columns, lost);
        columns = emptyColumnsOf(spec);
        lost = 0;
        return taken;
    }

    /** The rows of a period that has ended. */
    public final class Taken {
        private final long time;
        private final Contents all;
        private final long missing;

        private Taken(long time, Contents all, long missing) {
            this.time = time;
            this.all = all;
            this.missing = missing;
        }

        public Table whole() {
            return tableOf(everyRow(), Integer.MAX_VALUE);
        }

        /** The largest {@code top} rows of those that a reader wants. */
        public Table shown(int top) {
            return tableOf(
                    everyRow().filter(row -> !dropsBalanced || !all.amounts().isBalanced(row)), top);
        }

        public boolean hasHits() {
            return everyRow().anyMatch(row -> all.amounts().countOf(row) > 0);
        }

        private IntStream everyRow() {
            return IntStream.range(0, all.keys().size());
        }

        private Table tableOf(IntStream wanted, int top) {
            int[] numbers = RowOrder.sorted(wanted.toArray(), (one, other) -> {
                int byWeight = -all.amounts().compareWeights(one, other);
                return byWeight != 0 ? byWeight : all.keys().compare(one, other);
            });
            Rows rows = new Rows(spec, all, numbers, Math.min(top, numbers.length));
            return new Table(spec, time, rows, numbers.length - rows.size(), missing);
        }
    }

    private static Contents emptyColumnsOf(TableSpec spec) {
        return new Contents(
                new KeyColumns(spec.keys().size()),
                new AmountColumns(
                        spec.measure().kind().hasSum() ? spec.measures().size() : 0),
                new HashMap<>());
    }

    /** Makes each row only when it is asked for. */
    private static final class Rows extends AbstractList<Table.Row> implements RandomAccess {
        private static final List<Table.Amounts> UNMEASURED = List.of(Table.Amounts.NONE);

        private final TableSpec spec;
        private final Contents columns;
        private final int[] order;
        private final int size;

        Rows(TableSpec spec, Contents columns, int[] order, int size) {
            this.spec = spec;
            this.columns = columns;
            this.order = order;
            this.size = size;
        }

        @Override
        public int size() {
            return size;
        }

        @Override
        public Table.Row get(int index) {
            int row = order[Objects.checkIndex(index, size)];
            Histogram histogram =
                    columns.histograms().isEmpty() ? null : columns.histograms().get(row);
            return new Table.Row(
                    columns.keys().keysOf(row),
                    columns.amounts().countOf(row),
                    spec.measure().kind().hasSum() ? columns.amounts().amountsOf(row) : UNMEASURED,
                    histogram == null
                            ? List.of()
                            : histogram.bucketsOn(spec.measure().scale()));
        }
    }
}
