package tracegate.output.metrics;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;

import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import java.math.BigInteger;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.SequencedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.output.export.DatumText;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.notation.Notations;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.target.unwind.StackEntry;

/** The metrics of one table, whose periods are added up. */
final class TableMetrics {
    private static final int MAX_LABEL = 1024;
    private static final int MAX_BOUNDS = 64;
    private static final double NANOS_PER_SECOND = 1e9;
    /** When the table is full, a series that has been still for this long makes room, such as that of a container which has gone. */
    private static final Duration STILL = Duration.ofHours(1);

    private static final String VALUE = "value";

    private final TableSpec spec;
    private final DatumText text;
    private final int capacity;
    private final List<String> labelNames;
    private final Function<String, String> names;
    /** The one that has changed last comes last. A histogram's value that is no number is a label more. */
    private final SequencedMap<List<String>, Series> series = new LinkedHashMap<>();
    /** All series have the same bounds, so that they can be added up, and a bound once shown stays. */
    private final NavigableSet<BigInteger> bounds = new TreeSet<>();

    private long lost;
    private long turnedAway;
    private long expired;

    TableMetrics(TableSpec spec, DatumText text, int capacity, UniqueNames metrics) {
        this.spec = spec;
        this.text = text;
        this.capacity = capacity;
        UniqueNames labels = new UniqueNames("le", "quantile");
        labelNames = Stream.concat(spec.keys().stream(), Stream.of(VALUE))
                .map(labels::of)
                .toList();
        String own = metrics.of("tracegate_" + spec.event());
        Map<String, String> bySuffix = new HashMap<>(Map.of("", own));
        names = suffix -> bySuffix.computeIfAbsent(suffix, _ -> metrics.of(own + "_" + suffix));
    }

    String name() {
        return names.apply("");
    }

    /** The hits that belonged in the table and never reached it. */
    long lost() {
        return lost;
    }

    long turnedAway() {
        return turnedAway;
    }

    long expired() {
        return expired;
    }

    void add(Table table) {
        lost += table.lost();
        for (Table.Row row : table.rows()) {
            List<String> labels = IntStream.range(0, row.keys().size())
                    .mapToObj(i ->
                            labelOf(row.keys().get(i), spec.style().notations().get(i)))
                    .toList();
            if (spec.measure().kind() != Measure.Kind.HISTOGRAM) {
                change(labels, row.count(), table.time(), own -> own.add(row.count(), row.amounts()));
            }
            row.buckets().forEach(bucket -> add(labels, bucket, table.time()));
        }
    }

    private void add(List<String> labels, Table.Bucket bucket, long time) {
        switch (bucket) {
            case Table.Range(BigInteger lowest, BigInteger highest, long count) -> {
                // Without the bound below, a quantile in the lowest bucket would be taken to lie anywhere from 0 on.
                Stream.of(highest, lowest.subtract(BigInteger.ONE))
                        .filter(bound -> bounds.size() < MAX_BOUNDS && (bound.signum() >= 0 || bound.equals(highest)))
                        .forEach(bounds::add);
                BigInteger bound = Objects.requireNonNullElseGet(
                        bounds.ceiling(highest), () -> bounds.last().add(BigInteger.ONE));
                change(labels, count, time, own -> own.buckets.merge(bound, count, Long::sum));
            }
            case Table.ValueBucket(Datum value, long count) ->
                change(
                        Stream.concat(labels.stream(), Stream.of(labelOf(value, "")))
                                .toList(),
                        count,
                        time,
                        own -> own.add(count, List.of()));
        }
    }

    private void change(List<String> labels, long hits, long time, Consumer<Series> change) {
        Series own = series.get(labels);
        if (own == null && series.size() == capacity) {
            if (time - series.firstEntry().getValue().lastChange < STILL.toNanos()) {
                turnedAway += hits;
                return;
            }
            series.pollFirstEntry();
            expired++;
        }
        own = own == null ? new Series(spec.measures().size()) : own;
        change.accept(own);
        own.lastChange = time;
        series.putLast(labels, own);
    }

    private String labelOf(Datum key, String notation) {
        String whole = switch (key) {
            case Datum.Chars(String bytes, boolean cut) -> TracedText.harmless(bytes) + (cut ? "..." : "");
            case Datum.Stack stack ->
                TracedText.oneLine(
                        stack.entries().stream().map(StackEntry::function).collect(joining(" < ")));
            default -> Notations.of(notation).of(key, List.of()).orElseGet(() -> text.of(key));
        };
        return whole.codePointCount(0, whole.length()) <= MAX_LABEL
                ? whole
                : whole.substring(0, whole.offsetByCodePoints(0, MAX_LABEL)) + "...";
    }

    List<MetricSnapshot> snapshots() {
        String subject = TracedText.oneLine(spec.event());
        if (spec.measure().kind() == Measure.Kind.HISTOGRAM) {
            Map<Labels, Double> byValue = valuesOf(own -> own.buckets.isEmpty(), own -> own.hits);
            return byValue.isEmpty()
                    ? List.of(histogram())
                    : List.of(
                            histogram(),
                            Metrics.counter(
                                    names.apply("values"),
                                    "Hits of " + subject + " whose value is no number.",
                                    byValue));
        }
        List<MetricSnapshot> all = new ArrayList<>(
                List.of(Metrics.counter(name(), "Hits of " + subject + ".", valuesOf(_ -> true, own -> own.hits))));
        for (int i = 0; i < spec.measures().size() && spec.measure().kind().hasSum(); i++) {
            addMeasure(i, all);
        }
        return all;
    }

    private void addMeasure(int index, List<MetricSnapshot> all) {
        Measure measure = spec.measures().get(index);
        UnaryOperator<String> name =
                part -> names.apply(UniqueNames.plain(measure.expression()) + part + (isTime(index) ? "_seconds" : ""));
        String subject = TracedText.oneLine(measure.expression() + " at " + spec.event()) + ".";
        all.add(Metrics.counter(
                name.apply(""), "Sum of " + subject, valuesOf(_ -> true, own -> scaled(own.added[index], index))));
        Map<Labels, Double> subtracted = valuesOf(_ -> true, own -> scaled(own.subtracted[index], index));
        if (subtracted.values().stream().anyMatch(amount -> amount > 0)) {
            all.add(Metrics.counter(name.apply("_subtracted"), "To be taken off the sum of " + subject, subtracted));
        }
        if (measure.kind() == Measure.Kind.STATS) {
            all.add(Metrics.gauge(
                    name.apply("_min"),
                    "Lowest " + subject,
                    valuesOf(own -> own.hits > 0, own -> scaled(own.lowest[index], index))));
            all.add(Metrics.gauge(
                    name.apply("_max"),
                    "Highest " + subject,
                    valuesOf(own -> own.hits > 0, own -> scaled(own.highest[index], index))));
        }
    }

    /** The kernel counts a histogram's values and does not add them up, so there is no sum. */
    private HistogramSnapshot histogram() {
        HistogramSnapshot.Builder histogram = HistogramSnapshot.builder()
                .name(isTime(0) ? names.apply("seconds") : name())
                .help(TracedText.oneLine(spec.measure().expression() + " at " + spec.event()) + ".");
        series.forEach((labels, own) -> {
            // Bounds beyond 2^53 may come out as one double.
            Map<Double, Long> counts = new TreeMap<>(Map.of(Double.POSITIVE_INFINITY, 0L));
            bounds.forEach(bound -> counts.put(scaled(bound, 0), 0L));
            own.buckets.forEach((bound, count) -> counts.merge(
                    bounds.contains(bound) ? scaled(bound, 0) : Double.POSITIVE_INFINITY, count, Long::sum));
            if (!own.buckets.isEmpty()) {
                histogram.dataPoint(HistogramSnapshot.HistogramDataPointSnapshot.builder()
                        .labels(labelled(labels))
                        .classicHistogramBuckets(
                                ClassicHistogramBuckets.of(List.copyOf(counts.keySet()), List.copyOf(counts.values())))
                        .build());
            }
        });
        return histogram.build();
    }

    private Map<Labels, Double> valuesOf(Predicate<Series> isShown, ToDoubleFunction<Series> value) {
        return series.entrySet().stream()
                .filter(each -> isShown.test(each.getValue()))
                .collect(toMap(each -> labelled(each.getKey()), each -> value.applyAsDouble(each.getValue())));
    }

    private Labels labelled(List<String> values) {
        return Labels.of(labelNames.subList(0, values.size()), values);
    }

    private boolean isTime(int measure) {
        return spec.style().areTimes().get(measure);
    }

    private double scaled(BigInteger amount, int measure) {
        return amount.doubleValue() / (isTime(measure) ? NANOS_PER_SECOND : 1);
    }
}
