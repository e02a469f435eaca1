package tracegate.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import tracegate.gdb.session.GdbTracepoint;
import tracegate.run.Plan;
import tracegate.run.ProbeInfo;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.trace.hidden.ExpressionCompiler;
import tracegate.values.HitSchema;

/** A {@link Query} at all of its locations. The locations are in the order of the plan's tracepoints. */
public record CompiledQuery(Plan plan, List<LocatedQuery> locations) {
    /** What compiles at no location is an error. What compiles at only some is mentioned to {@code warnings}. */
    static CompiledQuery of(
            Query query, ExpressionCompiler compiler, ConditionCompiler conditions, Consumer<String> warnings) {
        List<GdbTracepoint> bare = compiler.compile(query.location(), null, List.of());
        if (!query.assignedVariables().isEmpty()) {
            query.assignedVariables().forEach(compiler::declare);
            // GDB tells the variables' numbers only with a tracepoint.
            compiler.compile(query.location(), null, List.of());
        }
        List<LocatedQuery> locations = new ArrayList<>();
        List<Failure> refusals = new ArrayList<>();
        for (GdbTracepoint location : bare) {
            try {
                locations.add(new LocatedQuery(query, location.address(), compiler, conditions));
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
        List<Tracepoint> tracepoints =
                locations.stream().map(LocatedQuery::tracepoint).toList();
        return new CompiledQuery(new Plan(tracepoints, compiler.variables(), compiler.hasRealVmlinux()), locations);
    }

    boolean isConditionKnownToGdb() {
        return locations.stream().allMatch(LocatedQuery::isConditionKnownToGdb);
    }

    List<HitSchema> schemas(List<ProbeInfo> probes) {
        return IntStream.range(0, probes.size())
                .mapToObj(i -> locations.get(i).schema(probes.get(i)))
                .toList();
    }
}
