package tracegate.engine.tables;

import static java.util.stream.Collectors.toMap;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveRun;
import tracegate.plan.CompiledQuery;
import tracegate.plan.LocatedQuery;
import tracegate.plan.Query;
import tracegate.plan.TracePlan;
import tracegate.platform.linux.MonotonicClock;
import tracegate.result.frames.Chunk;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Tally;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableOutput;
import tracegate.result.values.Datum;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Names;

/** A run's tables. They are written when each period ends, and when the run does. */
public final class RunningTables implements Relay.Receiver {
    private final Map<Integer, RunningTable> byQuery = new TreeMap<>();
    private final List<TableOutput> outputs = new ArrayList<>();
    private final int top;
    private boolean hasWritten;

    public RunningTables(TracePlan trace, LiveRun run, Names names, Function<Datum, String> text, int top) {
        this.top = top;
        List<ProbeInfo> probes = run.probes();
        HitDecoder decoder = new HitDecoder(List.of(), names);
        for (CompiledQuery compiled : trace.queries()) {
            Query query = compiled.query();
            query.table()
                    .ifPresent(spec -> byQuery.put(
                            query.number(),
                            new RunningTable(
                                    spec,
                                    query.limits().maxKeys(),
                                    compiled.layout()
                                            .map(layout -> new KernelTable(
                                                    spec,
                                                    layout,
                                                    run.memoryOf(layout),
                                                    compiled.isSigned(),
                                                    trace.probesOf(compiled)
                                                            .boxed()
                                                            .collect(toMap(
                                                                    probe -> probe,
                                                                    probe -> readerOf(
                                                                            trace.locationOf(probe)
                                                                                    .orElseThrow(),
                                                                            probes.get(probe),
                                                                            decoder))))),
                                    text)));
        }
    }

    private static KernelTable.KeyReader readerOf(LocatedQuery located, ProbeInfo probe, HitDecoder decoder) {
        HitSchema keys = located.schema(probe);
        return new KernelTable.KeyReader(
                frame -> decoder.valuesOf(keys, frame),
                located.counting().orElseThrow().endsWithBucket());
    }

    public Optional<RunningTable> of(Query query) {
        return Optional.ofNullable(byQuery.get(query.number()));
    }

    /** The hits that one probe counted in its table, and that made no frame. */
    public long hitsOf(int query) {
        RunningTable table = byQuery.get(query);
        return table == null ? 0 : table.hitsInKernel();
    }

    public int size() {
        return byQuery.size();
    }

    public void writeTo(TableOutput output) {
        outputs.add(output);
    }

    public Tally asFrames() {
        return byQuery.values().stream().map(RunningTable::asFrames).reduce(Tally.ZERO, Tally::plus);
    }

    public Stream<Shortfall> shortfalls() {
        return byQuery.values().stream().flatMap(RunningTable::shortfalls);
    }

    @Override
    public void receive(Chunk batch) {}

    @Override
    public void endPeriod() throws IOException {
        write(false);
    }

    @Override
    public void finish() throws IOException {
        write(true);
    }

    private void write(boolean isLast) throws IOException {
        long now = MonotonicClock.nanos();
        List<Table> tables =
                byQuery.values().stream().map(table -> table.take(now, top)).toList();
        if (tables.isEmpty() || (isLast && hasWritten && tables.stream().noneMatch(Table::hasHits))) {
            return;
        }
        hasWritten = true;
        for (TableOutput output : outputs) {
            output.write(tables, isLast);
        }
    }
}
