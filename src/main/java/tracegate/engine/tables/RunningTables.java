package tracegate.engine.tables;

import static java.util.stream.Collectors.toMap;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.plan.CompiledQuery;
import tracegate.plan.LocatedQuery;
import tracegate.plan.Query;
import tracegate.plan.TracePlan;
import tracegate.plan.locate.Symbols;
import tracegate.platform.linux.MonotonicClock;
import tracegate.result.data.Datum;
import tracegate.result.frames.Chunk;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Tally;
import tracegate.result.tables.TableOutput;
import tracegate.result.tables.Totals;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.HitSchema;

/** A run's tables. They are written when each period ends, and when the run does. */
public final class RunningTables implements Relay.Receiver {
    private final Map<Integer, RunningTable> byQuery = new TreeMap<>();
    private final List<TableOutput> outputs = new ArrayList<>();
    private final int top;
    private boolean hasWritten;

    private final LiveRun run;
    private final LiveNames names;
    private final HitDecoder decoder;
    private int queriesKnown;

    public RunningTables(TracePlan trace, LiveRun run, LiveNames names, Function<Datum, String> text, int top) {
        this.names = names;
        this.top = top;
        this.run = run;
        this.decoder = new HitDecoder(List.of(), names);
        Map<String, Totals> named = new HashMap<>();
        for (CompiledQuery compiled : trace.queries()) {
            Query query = compiled.query();
            compiled.table()
                    .ifPresent(spec -> byQuery.putIfAbsent(
                            query.number(),
                            new RunningTable(
                                    spec,
                                    query.limits().maxKeys(),
                                    text,
                                    query.probe()
                                            .tableName()
                                            .map(name -> named.computeIfAbsent(name, _ -> new Totals(spec, true))))));
        }
    }

    /** Takes in the tables that the plan's new locations have in the kernel. */
    public void extend(TracePlan trace, List<ProbeInfo> probes) {
        for (CompiledQuery compiled :
                trace.queries().subList(queriesKnown, trace.queries().size())) {
            compiled.layout().ifPresent(layout -> {
                Map<Integer, KernelTable.KeyReader> readers = trace.probesOf(compiled)
                        .boxed()
                        .collect(toMap(
                                id -> id, id -> readerOf(trace.locationOf(id).orElseThrow(), probes.get(id), decoder)));
                of(compiled.query())
                        .orElseThrow()
                        .include(new KernelTable(
                                compiled.query().table().orElseThrow(),
                                layout,
                                run.memoryOf(layout),
                                compiled.areSigned(),
                                readers));
            });
        }
        queriesKnown = trace.queries().size();
    }

    private static KernelTable.KeyReader readerOf(LocatedQuery located, ProbeInfo probe, HitDecoder decoder) {
        HitSchema keys = located.schema(probe);
        return new KernelTable.KeyReader(
                decoder.readerOf(keys), located.counting().orElseThrow().endsWithBucket());
    }

    public Optional<RunningTable> of(Query query) {
        return Optional.ofNullable(byQuery.get(query.number()));
    }

    /** The hits that one probe counted in its table, and that made no frame. */
    public long hitsOf(int query) {
        RunningTable table = byQuery.get(query);
        return table == null ? 0 : table.hitsInKernel();
    }

    /** As {@link LiveNames#use}. */
    public void use(Symbols current) {
        names.use(current);
    }

    public void writeTo(TableOutput output) {
        outputs.add(output);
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

    private Map<Integer, Long> lostByQuery() {
        List<Tally> tallies = run.statusSoFar().tallies();
        List<ProbeInfo> probes = run.probes();
        Map<Integer, Long> lost = new HashMap<>();
        for (int i = 0; i < tallies.size(); i++) {
            if (probes.get(i).isHit()) {
                lost.merge(
                        probes.get(i).tracepoint(),
                        tallies.get(i).ringFull() + tallies.get(i).skipped(),
                        Long::sum);
            }
        }
        return lost;
    }

    private void write(boolean isLast) throws IOException {
        long now = MonotonicClock.nanos();
        Map<Integer, Long> lost = byQuery.isEmpty() ? Map.of() : lostByQuery();
        List<Totals.Taken> tables = byQuery.entrySet().stream()
                .map(table -> table.getValue().gather(lost.getOrDefault(table.getKey(), 0L)))
                .distinct()
                .toList()
                .stream()
                .map(rows -> rows.take(now))
                .toList();
        if (tables.isEmpty() || (isLast && hasWritten && tables.stream().noneMatch(Totals.Taken::hasHits))) {
            return;
        }
        hasWritten = true;
        for (TableOutput output : outputs) {
            output.writeOut(tables, top, isLast);
        }
    }
}
