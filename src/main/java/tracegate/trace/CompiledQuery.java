package tracegate.trace;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import tracegate.lang.check.Vocabulary;
import tracegate.locate.Location;
import tracegate.run.LiveTarget;
import tracegate.run.Plan;
import tracegate.run.ProbeInfo;
import tracegate.run.TraceVariable;
import tracegate.support.Failure;
import tracegate.values.HitSchema;

/** A {@link Query} at all of its locations. The locations are in the order of the plan's tracepoints. */
public record CompiledQuery(Plan plan, List<LocatedQuery> locations) {
    /** What compiles at no location is an error. What compiles at only some is mentioned to {@code warnings}. */
    static CompiledQuery of(Query query, List<Location> wanted, LiveTarget target, Consumer<String> warnings) {
        List<TraceVariable> variables = query.variables();
        List<LocatedQuery> locations = new ArrayList<>();
        List<Failure> refusals = new ArrayList<>();
        Set<String> remarks = new LinkedHashSet<>();
        for (Location location : wanted) {
            try {
                Vocabulary names = target.symbols().namesAt(location, TraceVariable.numbersOf(variables));
                locations.add(LocatedQuery.of(query, location, names));
                remarks.addAll(names.warnings());
            } catch (Failure e) {
                refusals.add(e);
            }
        }
        if (locations.isEmpty()) {
            throw refusals.getFirst();
        }
        if (!refusals.isEmpty()) {
            remarks.add("leaving out %d of %d locations: %s"
                    .formatted(
                            refusals.size(), wanted.size(), refusals.getFirst().problem()));
        }
        query.expressions().forEach(expression -> checkAnywhere(expression, locations, remarks));
        remarks.forEach(warnings);
        return new CompiledQuery(
                new Plan(
                        locations.stream().map(LocatedQuery::tracepoint).toList(),
                        variables,
                        target.vmlinux().isPresent()),
                locations);
    }

    private static void checkAnywhere(String expression, List<LocatedQuery> locations, Set<String> remarks) {
        if (locations.stream().allMatch(located -> located.failureOf(expression).isPresent())) {
            throw locations.getFirst().failureOf(expression).orElseThrow();
        }
        if (locations.stream()
                .allMatch(located -> located.failureOf(expression).isPresent()
                        || located.absenceOf(expression).isPresent())) {
            locations.stream()
                    .flatMap(located -> located.absenceOf(expression).stream())
                    .findFirst()
                    .ifPresent(reason -> remarks.add(expression + " " + reason));
        }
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
