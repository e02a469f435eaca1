package tracegate.plan;

import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.KeyedVariables;
import tracegate.compiler.lang.check.Term;
import tracegate.plan.follow.FollowedFunction;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.request.TraceRequest;
import tracegate.result.layout.TraceVariable;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.HitSchema;

/**
 * The plan of a one-liner, and what its probes' frames and tables mean.
 *
 * @param hits by the ids of their probes
 * @param followed by the ids of their probes
 */
public record TracePlan(
        TraceRequest request,
        Plan plan,
        List<CompiledQuery> queries,
        Map<Integer, LocatedQuery> hits,
        Map<Integer, FollowedFunction.Part> followed) {

    static TracePlan empty(TraceRequest request, List<TraceVariable> variables) {
        return new TracePlan(request, Plan.empty(variables), List.of(), Map.of(), Map.of());
    }

    /** Adds the probes of each location in order, among those that follow its calls, and then the entries of the calls that they need. */
    public TracePlan with(List<CompiledQuery> more) {
        List<PlannedProbe> probes = new ArrayList<>();
        List<PlannedProbe> entries = new ArrayList<>();
        Map<Integer, LocatedQuery> allHits = new TreeMap<>(hits);
        Map<Integer, FollowedFunction.Part> allFollowed = new HashMap<>(followed);
        for (CompiledQuery query : more) {
            List<Boolean> areSigned = query.layout().map(_ -> query.areSigned()).orElse(List.of());
            for (LocatedQuery located : query.locations()) {
                Optional<Term> count = query.layout()
                        .map(table -> located.counting().orElseThrow().into(table, areSigned));
                int first = probes.size();
                LocatedQuery.Probes needed = located.probes(count, plan.nextId() + first);
                for (FollowedFunction.Part part : needed.followed()) {
                    allFollowed.put(plan.nextId() + probes.size(), part);
                    probes.add(part.probe());
                }
                if (needed.followed().isEmpty()) {
                    probes.addAll(needed.own());
                }
                IntStream.range(first, probes.size())
                        .filter(i -> probes.get(i).role().part() == PlannedProbe.Part.HIT)
                        .forEach(i -> allHits.put(plan.nextId() + i, located));
                needed.entry().ifPresent(entries::add);
            }
        }
        probes.addAll(entries);
        return new TracePlan(
                request,
                plan.with(probes),
                Stream.concat(queries.stream(), more.stream()).toList(),
                allHits,
                allFollowed);
    }

    /** With more steps of calls that are followed already. */
    public TracePlan withSteps(List<FollowedFunction.Part> parts) {
        Map<Integer, FollowedFunction.Part> all = new HashMap<>(followed);
        IntStream.range(0, parts.size()).forEach(i -> all.put(plan.nextId() + i, parts.get(i)));
        return new TracePlan(
                request,
                plan.with(parts.stream().map(FollowedFunction.Part::probe).toList()),
                queries,
                hits,
                all);
    }

    /** With probes whose frames mean nothing to the plan itself. */
    public TracePlan withHelpers(List<PlannedProbe> more) {
        return new TracePlan(request, plan.with(more), queries, hits, followed);
    }

    /** Without these very probes, although others may be equal to them. */
    public TracePlan withoutHelpers(List<PlannedProbe> helpers) {
        Set<PlannedProbe> old = Collections.newSetFromMap(new IdentityHashMap<>());
        old.addAll(helpers);
        return without(plan.probes().entrySet().stream()
                .filter(probe -> old.contains(probe.getValue()))
                .map(Map.Entry::getKey)
                .collect(toSet()));
    }

    /** The meanings of the probes stay, for the frames and the table rows that they have made. */
    public TracePlan without(Set<Integer> probes) {
        return new TracePlan(request, plan.without(probes), queries, hits, followed);
    }

    /** Each of the request's probes, as it was last planned. */
    public Collection<Query> latestQueries() {
        Map<Integer, Query> latest = new TreeMap<>();
        queries.forEach(compiled -> latest.put(compiled.query().number(), compiled.query()));
        return latest.values();
    }

    /** The queries that have no probe at present. */
    public List<Query> waiting() {
        Set<Integer> placed =
                plan.probes().values().stream().map(PlannedProbe::number).collect(toSet());
        return latestQueries().stream()
                .filter(query -> !placed.contains(query.number()))
                .toList();
    }

    /** Empty for a probe that only serves another. */
    public Optional<LocatedQuery> locationOf(int probe) {
        return Optional.ofNullable(hits.get(probe));
    }

    /** The ids of the probes that have its hits. */
    public IntStream probesOf(CompiledQuery query) {
        Set<LocatedQuery> locations = new HashSet<>(query.locations());
        return hits.entrySet().stream()
                .filter(at -> locations.contains(at.getValue()))
                .mapToInt(Map.Entry::getKey);
    }

    /** Whether names are needed from what processes map. A call through a pointer may leave the file, as a stack may. */
    public boolean needsProcesses() {
        return unwindsPrograms()
                || hits.values().stream()
                        .anyMatch(located -> located.columns().needProcesses()
                                || (located.query().probe().following().depth() > 0
                                        && located.query().code().isFile()));
    }

    /** Whether a probe that sees every process needs such names. */
    public boolean needsEveryProcess() {
        return hits.values().stream()
                .anyMatch(located -> !located.query().probe().isScoped()
                        && (located.columns().needProcesses() || located.numbersStacks(true)));
    }

    public boolean unwindsPrograms() {
        return numbersStacks(true);
    }

    /** Whether any stack goes by a number, as all do but $bt in a frame or a key. */
    public boolean numbersStacks() {
        return numbersStacks(true) || numbersStacks(false);
    }

    private boolean numbersStacks(boolean ofPrograms) {
        return hits.values().stream().anyMatch(located -> located.numbersStacks(ofPrograms))
                || waiting().stream()
                        .flatMap(query -> query.probe().expressions())
                        .anyMatch(text -> text.contains(ofPrograms ? "$ubt" : "$bt"));
    }

    public KeyedVariables keyedVariables() {
        return queries.getFirst().query().shared().keyed();
    }

    /** The schema of each probe's frames, by its id. A probe that makes no frames has no columns. */
    public List<HitSchema> schemas(List<ProbeInfo> probes) {
        return IntStream.range(0, probes.size())
                .mapToObj(id -> locationOf(id)
                        .filter(located -> located.query().hasFrames())
                        .map(located -> located.schema(probes.get(id)))
                        .orElseGet(() -> HitSchema.withoutFrames(request.probes()
                                .get(probes.get(id).tracepoint() - 1)
                                .where()
                                .toString())))
                .toList();
    }
}
