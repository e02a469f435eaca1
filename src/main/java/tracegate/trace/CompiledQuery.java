package tracegate.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import tracegate.gdb.session.GdbTracepoint;
import tracegate.gdb.session.Miscompilations;
import tracegate.run.Plan;
import tracegate.run.ProbeInfo;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.trace.hidden.ExpressionCompiler;
import tracegate.values.HitSchema;

/** A {@link Query} at all of its locations. The locations are in the order of the plan's tracepoints. */
public record CompiledQuery(Plan plan, List<LocatedQuery> locations) {
    /** What compiles at no location is an error. What compiles at only some is mentioned to {@code warnings}. */
    static CompiledQuery of(Query query, ExpressionCompiler compiler, Consumer<String> warnings) {
        List<GdbTracepoint> bare = compiler.compile(query.location(), null, List.of());
        query.assignedVariables().forEach(compiler::declare);
        List<LocatedQuery> locations = new ArrayList<>();
        List<Failure> refusals = new ArrayList<>();
        for (GdbTracepoint location : bare) {
            try {
                locations.add(new LocatedQuery(query, location.address(), compiler));
            } catch (Failure e) {
                refusals.add(e);
            }
        }
        if (locations.isEmpty()) {
            throw refusals.getFirst();
        }
        if (!refusals.isEmpty()) {
            warnings.accept("leaving out %d of %d locations: %s"
                    .formatted(refusals.size(), bare.size(), refusals.getFirst().problem()));
        }
        for (String expression : query.expressions()) {
            if (locations.stream()
                    .allMatch(located -> located.failureOf(expression).isPresent())) {
                throw locations.getFirst().failureOf(expression).orElseThrow().at(expression);
            }
        }
        List<GdbTracepoint> definitions =
                locations.stream().map(LocatedQuery::tracepoint).toList();
        definitions.forEach(Miscompilations::check);
        List<Tracepoint> tracepoints =
                definitions.stream().map(GdbTracepoint::toTracepoint).toList();
        return new CompiledQuery(new Plan(tracepoints, compiler.variables(), compiler.hasRealVmlinux()), locations);
    }

    List<HitSchema> schemas(List<ProbeInfo> probes) {
        return IntStream.range(0, probes.size())
                .mapToObj(i -> locations.get(i).schema(probes.get(i)))
                .toList();
    }
}
