package tracegate.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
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

/** A {@link TraceSpec} at all of its locations. The plan has them in order, and then the entries of the calls that they need. */
public final class CompiledTrace {
    private final TraceSpec spec;
    private final List<CompiledQuery> queries;
    private final List<LocatedQuery> locations;
    private final Plan plan;

    private CompiledTrace(TraceSpec spec, List<CompiledQuery> queries, Plan plan) {
        this.spec = spec;
        this.queries = queries;
        this.locations =
                queries.stream().flatMap(query -> query.locations().stream()).toList();
        this.plan = plan;
    }

    static CompiledTrace of(
            TraceSpec spec, List<CompiledQuery> queries, List<TraceVariable> variables, LiveTarget target) {
        List<Tracepoint> tracepoints = new ArrayList<>();
        List<Tracepoint> entries = new ArrayList<>();
        for (CompiledQuery query : queries) {
            boolean isSigned = query.isSigned();
            for (LocatedQuery located : query.locations()) {
                Optional<Term> count = query.layout()
                        .map(table -> located.counting().orElseThrow().into(table, isSigned));
                LocatedQuery.Tracepoints both = located.tracepoints(count, tracepoints.size(), target.host()::kernel);
                tracepoints.add(both.own());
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
        return new CompiledTrace(
                spec, queries, new Plan(tracepoints, variables, target.vmlinux().isPresent(), true));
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

    /** Empty for the entry of a call. */
    Optional<LocatedQuery> locationOf(int probe) {
        return probe < locations.size() ? Optional.of(locations.get(probe)) : Optional.empty();
    }

    /** The numbers of its probes. */
    IntStream probesOf(CompiledQuery query) {
        return IntStream.range(0, locations.size())
                .filter(probe ->
                        locations.get(probe).query().number() == query.query().number());
    }

    boolean needsProcesses() {
        return locations.stream().anyMatch(located -> located.columns().needProcesses());
    }

    /** Whether that is so for a probe that sees every process. */
    boolean needsEveryProcess() {
        return locations.stream()
                .anyMatch(located -> located.columns().needProcesses()
                        && !located.query().probe().isScoped());
    }

    /** Whether a hit can leave anything to count. */
    boolean hasResults() {
        return spec.probes().stream().anyMatch(ProbeSpec::hasResults);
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
