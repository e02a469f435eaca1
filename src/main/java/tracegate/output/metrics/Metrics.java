package tracegate.output.metrics;

import static java.util.stream.Collectors.toMap;

import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.output.export.DatumText;
import tracegate.result.data.TracedText;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableOutput;
import tracegate.result.tables.TableSpec;

/** A run's tables and losses as metrics that never reset. Periods are added on one thread, and scrapes come on others. */
public final class Metrics implements AutoCloseable {
    private static final String LOST = "tracegate_table_lost_hits";
    private static final String EXPIRED = "tracegate_table_expired_series";
    private static final String LOSSES = "tracegate_losses";
    private static final String UP = "tracegate_machine_up";

    private final int maxSeries;
    private final UniqueNames names = new UniqueNames(LOST, EXPIRED, LOSSES, UP);
    private final Map<TableSpec.Identity, TableMetrics> tables = new LinkedHashMap<>();
    private final Optional<MetricsFile> file;
    private final Optional<MetricsServer> server;
    private Supplier<Map<String, Long>> losses = Map::of;
    private Supplier<Map<String, Boolean>> machines = Map::of;

    /** Fails at once if the metrics cannot go there. Each table has room for {@code maxSeries} sets of labels. */
    public Metrics(MetricsTarget target, int maxSeries, boolean replace) {
        this.maxSeries = maxSeries;
        this.file = target instanceof MetricsTarget.InFile(Path path)
                ? Optional.of(new MetricsFile(path, replace))
                : Optional.empty();
        this.server = target instanceof MetricsTarget.Served(InetSocketAddress address)
                ? Optional.of(new MetricsServer(address, this::text))
                : Optional.empty();
    }

    /** Where they are served, if they are. */
    public Optional<String> url() {
        return server.map(MetricsServer::url);
    }

    /** {@code health} tells by a machine's name whether it is tracing. */
    public synchronized void describeMachines(Supplier<Map<String, Boolean>> health) {
        machines = health;
    }

    /** {@code soFar} has the counts of the run's losses, by their names. */
    public TableOutput.Adding tables(DatumText text, Supplier<Map<String, Long>> soFar) {
        return (period, _) -> {
            add(period, text, soFar);
            updateFile();
        };
    }

    public void updateFile() throws IOException {
        if (file.isPresent()) {
            file.get().replaceWith(text());
        }
    }

    private synchronized void add(List<Table> period, DatumText text, Supplier<Map<String, Long>> soFar) {
        losses = soFar;
        Set<TableSpec.Identity> earlier = new HashSet<>();
        for (Table table : period) {
            TableSpec.Identity identity = table.spec().identityAfter(earlier);
            earlier.add(identity);
            tables.computeIfAbsent(identity, _ -> new TableMetrics(table.spec(), text, maxSeries, names))
                    .add(table);
        }
    }

    private byte[] text() throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        PrometheusTextFormatWriter.builder().build().write(out, new MetricSnapshots(snapshots()));
        return out.toByteArray();
    }

    private synchronized List<MetricSnapshot> snapshots() {
        List<MetricSnapshot> all = new ArrayList<>();
        Map<Labels, Double> lost = new HashMap<>();
        Map<Labels, Double> expired = new HashMap<>();
        for (TableMetrics table : tables.values()) {
            all.addAll(table.snapshots());
            Labels own = Labels.of("table", table.name());
            lost.put(own.add("where", "run"), (double) table.lost());
            lost.put(own.add("where", "max_series"), (double) table.turnedAway());
            expired.put(own, (double) table.expired());
        }
        all.add(counter(LOST, "Hits that belonged in a table and are in none of its series.", lost));
        all.add(counter(EXPIRED, "Series that had been still for an hour, and made room in a full table.", expired));
        Map<Labels, Double> byReason = new HashMap<>();
        losses.get()
                .forEach((reason, count) ->
                        byReason.merge(Labels.of("reason", TracedText.oneLine(reason)), (double) count, Double::sum));
        all.add(counter(LOSSES, "What the run's report would count as lost.", byReason));
        all.add(gauge(
                UP,
                "Whether a machine of the fleet is tracing.",
                machines.get().entrySet().stream()
                        .collect(
                                toMap(each -> Labels.of("host", each.getKey()), each -> each.getValue() ? 1.0 : 0.0))));
        return all;
    }

    static MetricSnapshot counter(String name, String help, Map<Labels, Double> values) {
        CounterSnapshot.Builder counter = CounterSnapshot.builder().name(name).help(help);
        values.forEach((labels, value) -> counter.dataPoint(CounterSnapshot.CounterDataPointSnapshot.builder()
                .labels(labels)
                .value(value)
                .build()));
        return counter.build();
    }

    static MetricSnapshot gauge(String name, String help, Map<Labels, Double> values) {
        GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name(name).help(help);
        values.forEach((labels, value) -> gauge.dataPoint(GaugeSnapshot.GaugeDataPointSnapshot.builder()
                .labels(labels)
                .value(value)
                .build()));
        return gauge.build();
    }

    @Override
    public void close() {
        server.ifPresent(MetricsServer::close);
    }
}
