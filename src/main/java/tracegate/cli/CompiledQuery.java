package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import tracegate.run.Plan;
import tracegate.run.ProbeInfo;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.values.HitSchema;

/** A {@link Query} at all of its locations. The placements are in the order of the plan's tracepoints. */
record CompiledQuery(Plan plan, List<Placement> placements) {
    /** What compiles at no location is an error. What compiles at only some is mentioned to {@code warnings}. */
    static CompiledQuery of(Query query, ExpressionCompiler compiler, Consumer<String> warnings) {
        Plan bare = compiler.compile(query.location(), null, List.of());
        query.assignedVariables().forEach(compiler::declare);
        List<Placement> placements = new ArrayList<>();
        List<Failure> refusals = new ArrayList<>();
        for (Tracepoint location : bare.tracepoints()) {
            try {
                placements.add(new Placement(query, location.address(), compiler));
            } catch (Failure e) {
                refusals.add(e);
            }
        }
        if (placements.isEmpty()) {
            throw refusals.getFirst();
        }
        if (!refusals.isEmpty()) {
            warnings.accept("leaving out %d of %d locations: %s"
                    .formatted(
                            refusals.size(),
                            bare.tracepoints().size(),
                            refusals.getFirst().problem()));
        }
        for (String expression : query.expressions()) {
            if (placements.stream()
                    .allMatch(placement -> placement.failureOf(expression).isPresent())) {
                throw placements.getFirst().failureOf(expression).orElseThrow().at(expression);
            }
        }
        List<Tracepoint> tracepoints =
                placements.stream().map(Placement::tracepoint).toList();
        return new CompiledQuery(new Plan(tracepoints, compiler.variables(), bare.realVmlinux()), placements);
    }

    List<HitSchema> schemas(List<ProbeInfo> probes) {
        return IntStream.range(0, probes.size())
                .mapToObj(i -> placements.get(i).schema(probes.get(i)))
                .toList();
    }
}
