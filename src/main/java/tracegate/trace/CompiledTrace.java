package tracegate.trace;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import tracegate.follow.FollowedFunction;
import tracegate.lang.check.Term;
import tracegate.layout.ControlLayout;
import tracegate.run.LiveTarget;
import tracegate.run.Plan;
import tracegate.run.ProbeInfo;
import tracegate.run.TraceVariable;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.support.Text;
import tracegate.values.HitSchema;

/** A {@link TraceSpec} at all of its locations. The plan has them in order, each among the probes that follow its calls, and then the entries of the calls that they need. */
public final class CompiledTrace {
    private final TraceSpec spec;
    private final List<CompiledQuery> queries;
    private final Map<Integer, LocatedQuery> locations;
    private final Map<Integer, FollowedFunction.Part> followed;
    private final Plan plan;

    /** Both maps are by the numbers of probes. */
    private CompiledTrace(
            TraceSpec spec,
            List<CompiledQuery> queries,
            Map<Integer, LocatedQuery> locations,
            Map<Integer, FollowedFunction.Part> followed,
            Plan plan) {
        this.spec = spec;
        this.queries = queries;
        this.locations = locations;
        this.followed = followed;
        this.plan = plan;
    }

    static CompiledTrace of(
            TraceSpec spec, List<CompiledQuery> queries, List<TraceVariable> variables, LiveTarget target) {
        List<Tracepoint> tracepoints = new ArrayList<>();
        List<Tracepoint> entries = new ArrayList<>();
        Map<Integer, LocatedQuery> locations = new TreeMap<>();
        Map<Integer, FollowedFunction.Part> followed = new HashMap<>();
        for (CompiledQuery query : queries) {
            boolean isSigned = query.isSigned();
            for (LocatedQuery located : query.locations()) {
                Optional<Term> count = query.layout()
                        .map(table -> located.counting().orElseThrow().into(table, isSigned));
                LocatedQuery.Tracepoints both = located.tracepoints(count, tracepoints.size(), target.host()::kernel);
                int first = tracepoints.size();
                for (FollowedFunction.Part part : both.followed()) {
                    followed.put(tracepoints.size(), part);
                    tracepoints.add(part.tracepoint());
                }
                if (both.followed().isEmpty()) {
                    tracepoints.add(both.own());
                }
                IntStream.range(first, tracepoints.size())
                        .filter(probe -> tracepoints.get(probe).role().part() == Tracepoint.Part.HIT)
                        .forEach(probe -> locations.put(probe, located));
                both.entry().ifPresent(entries::add);
            }
        }
        tracepoints.addAll(entries);
        if (tracepoints.size() > ControlLayout.MAX_PROBES) {
            throw new Failure(
                    "this takes %s, and the limit is %d"
                            .formatted(Text.count(tracepoints.size(), "probe"), ControlLayout.MAX_PROBES),
                    "narrow the patterns");
        }
        // So the kernel's file is fetched only if a probe is in the kernel.
        target.choice().files().servers().stopFetching();
        return new CompiledTrace(
                spec,
                queries,
                locations,
                followed,
                new Plan(tracepoints, variables, target.vmlinux().isPresent(), true));
    }

    public Plan plan() {
        return plan;
    }

    TraceSpec spec() {
        return spec;
    }

    List<CompiledQuery> queries() {
        return queries;
    }

    /** By the numbers of their probes. */
    Map<Integer, FollowedFunction.Part> followed() {
        return followed;
    }

    /** Empty for a probe that only serves another. */
    Optional<LocatedQuery> locationOf(int probe) {
        return Optional.ofNullable(locations.get(probe));
    }

    /** The numbers of its probes. */
    IntStream probesOf(CompiledQuery query) {
        return locations.entrySet().stream()
                .filter(at -> at.getValue().query().number() == query.query().number())
                .mapToInt(Map.Entry::getKey);
    }

    /** A call through a pointer may leave the file, as a stack may. */
    boolean needsProcesses() {
        return locations.values().stream()
                .anyMatch(located -> located.columns().needProcesses()
                        || (located.query().probe().following().depth() > 0
                                && located.query().ground().kind() == Ground.Kind.FILE));
    }

    /** Whether that is so for a probe that sees every process. */
    boolean needsEveryProcess() {
        return locations.values().stream()
                .anyMatch(located -> located.columns().needProcesses()
                        && !located.query().probe().isScoped());
    }

    /** Those of each probe's frames. One that makes none has no columns. */
    List<HitSchema> schemas(List<ProbeInfo> probes) {
        return IntStream.range(0, probes.size())
                .mapToObj(probe -> locationOf(probe)
                        .filter(located -> located.query().hasFrames())
                        .map(located -> located.schema(probes.get(probe)))
                        .orElseGet(() -> HitSchema.withoutFrames(
                                plan.tracepoints().get(probe).where())))
                .toList();
    }
}
