package tracegate.plan;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Dollars;
import tracegate.compiler.lang.check.KeyedVariables;
import tracegate.compiler.lang.kernel.Running;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.plan.follow.Budget;
import tracegate.plan.follow.SourceFiles;
import tracegate.plan.probe.Point;
import tracegate.plan.request.Place;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.platform.support.Lazy;
import tracegate.result.layout.TraceVariable;

/** Makes the plan of a one-liner. {@code warnings} is told how the plan falls short of the request. */
public record Planner(Snapshot machine, Consumer<String> warnings) {
    public TracePlan plan(TraceRequest typed) {
        TraceRequest request = withPresentProbes(Tracking.withBookkeeping(typed, warnings));
        List<String> expressions =
                request.probes().stream().flatMap(ProbeRequest::expressions).toList();
        List<TraceVariable> variables = new ArrayList<>(TraceVariable.builtins());
        expressions.stream()
                .flatMap(text -> ExpressionText.assignedNames(text).stream())
                .filter(Dollars::isFree)
                .distinct()
                .forEach(name -> variables.add(new TraceVariable(variables.size() + 1, name, 0)));
        int maxKeys = request.limits().maxKeys();
        Query.Shared shared = new Query.Shared(
                request,
                TraceVariable.numbersOf(variables),
                KeyedVariables.assignedIn(expressions, maxKeys, request.limits().maxKeysOf()),
                new Budget(maxKeys),
                new SourceFiles(request.sources()),
                new Lazy<>(() -> Running.comm(machine.kernel().kernel())));
        List<CompiledQuery> queries = new ArrayList<>();
        for (ProbeRequest probe : request.probes()) {
            queries.add(compile(probe, queries.size() + 1, shared));
        }
        requireAlikeTables(queries);
        requireFiltered(queries);
        return TracePlan.empty(request, variables).with(queries);
    }

    /**
     * Compiles one of the request's probes again, at the sites that the earlier plan lacks. Empty if there are none.
     *
     * @param isNewModule whether a module has come since the query was last planned
     */
    public Optional<CompiledQuery> addition(TracePlan earlier, Query old, Predicate<String> isNewModule) {
        if (isMissingFile(old)) {
            return Optional.empty();
        }
        Query query = Query.of(old.probe(), old.number(), old.shared(), machine);
        if (query.code().equals(old.code())) {
            return Optional.empty();
        }
        Set<Point> taken = earlier.plan().probes().entrySet().stream()
                .filter(probe -> probe.getValue().number() == old.number()
                        && earlier.locationOf(probe.getKey()).isPresent())
                .map(probe -> probe.getValue().point())
                .collect(toSet());
        List<Site> sites = sitesOrNone(query).stream()
                .filter(site -> !taken.contains(site.point())
                        && (query.code().isFile()
                                || isNewModule.test(site.point().module())))
                .toList();
        if (sites.isEmpty()) {
            return Optional.empty();
        }
        CompiledQuery added = CompiledQuery.of(
                query, sites, "table_" + old.number() + "_" + earlier.queries().size(), machine, warnings);
        requireFiltered(Stream.concat(
                        earlier.queries().stream().filter(other -> other.query().number() != old.number()),
                        Stream.of(added))
                .toList());
        return Optional.of(added);
    }

    /** Whether the query is of a file, and its name leads nowhere at present. */
    public boolean isMissingFile(Query query) {
        return query.code().isFile()
                && query.probe().where().place() instanceof Place.InFile place
                && !machine.files()
                        .orElseThrow()
                        .has(place.file(), query.shared().request().scopeOf(query.probe()));
    }

    /** A place in the kernel is lacking while its module is, and that is no fault. */
    private List<Site> sitesOrNone(Query query) {
        try {
            return query.sitesOn(machine);
        } catch (Failure e) {
            if (query.code().isKernel()) {
                return List.of();
            }
            throw e;
        }
    }

    /** The module that the place names, if that module is on disk, has a function or an event of the name, and is not loaded. */
    private Optional<String> awaitedModuleOf(Query query) {
        String[] parts = query.place().text().split(":", 2);
        String module = parts[0].replace('-', '_');
        if (parts.length < 2
                || query.place() instanceof Place.Any
                || !query.code().isKernel()
                || machine.kernel().kernel().modules().containsKey(module)) {
            return Optional.empty();
        }
        Glob name = new Glob(parts[1]);
        return machine.namesInInstalled(module)
                .filter(names -> names.stream().anyMatch(name::matches))
                .map(_ -> module);
    }

    /** Leaves out the optional probes whose events the kernel lacks, and those that stand by for optional probes which it has. */
    private TraceRequest withPresentProbes(TraceRequest request) {
        List<ProbeRequest> present = new ArrayList<>();
        boolean hadEvent = false;
        for (ProbeRequest probe : request.probes()) {
            hadEvent = probe.isOptional() ? isPresent(probe) : hadEvent;
            if (probe.isOptional() ? hadEvent : !hadEvent || !probe.marks().contains(ProbeRequest.Mark.OTHERWISE)) {
                present.add(probe);
            }
        }
        return present.isEmpty() ? request : request.withProbes(present);
    }

    private boolean isPresent(ProbeRequest probe) {
        String text = probe.where().place().text();
        Glob pattern = new Glob(text);
        return text.contains(":")
                ? machine.kernel().kernel().events().stream().anyMatch(event -> pattern.matches(event.id()))
                : !machine.mainCode().symbols().namesMatching(pattern).isEmpty();
    }

    private CompiledQuery compile(ProbeRequest probe, int number, Query.Shared shared) {
        Query query;
        List<Site> sites;
        try {
            query = Query.of(probe, number, shared, machine);
            Optional<String> awaited = awaitedModuleOf(query);
            sites = awaited.isPresent() ? sitesOrNone(query) : query.sitesOn(machine);
            if (sites.isEmpty()) {
                warnings.accept("waiting for module " + awaited.orElseThrow() + " to be loaded, for " + probe.where());
                return CompiledQuery.waiting(query);
            }
        } catch (Failure e) {
            throw number > 1 && mayBeStrayWord(probe)
                    ? new Failure(
                            "'" + probe.where() + "' is one argument too many, or no place: " + e.problem(),
                            "quote an expression that has spaces, and put -- before a command; for a place, "
                                    + e.remedy(),
                            e)
                    : e;
        }
        try {
            return CompiledQuery.of(query, sites, "table_" + number, machine, warnings);
        } catch (Failure e) {
            throw shared.request().probes().size() > 1 ? e.at(probe.where().toString()) : e;
        }
    }

    /** A word that was meant for a command or an expression is taken for a place. */
    private static boolean mayBeStrayWord(ProbeRequest probe) {
        Place place = probe.where().place();
        return !place.text().contains(":")
                && !(place instanceof Place.Matches)
                && probe.expressions().findAny().isEmpty();
    }

    private static void requireAlikeTables(List<CompiledQuery> queries) {
        Map<String, Query> firstByName = new HashMap<>();
        Function<Query, Object> shape = query -> List.of(
                query.keys().size(),
                query.table().orElseThrow().measures().stream()
                        .map(measure -> List.of(measure.kind(), measure.scale()))
                        .toList());
        for (Query query : queries.stream().map(CompiledQuery::query).toList()) {
            query.probe().tableName().ifPresent(name -> {
                Query first = firstByName.computeIfAbsent(name, _ -> query);
                if (!shape.apply(first).equals(shape.apply(query))) {
                    throw new Failure(
                            "%s and %s both add to the table %s, but differ in their keys or measures"
                                    .formatted(
                                            first.probe().where(), query.probe().where(), name),
                            "give each as many keys, and the same kinds of measure in the same order; --sum 0 adds nothing");
                }
            });
        }
    }

    private void requireFiltered(List<CompiledQuery> queries) {
        List<LocatedQuery> shown = queries.stream()
                .filter(query -> query.query().probe().isFiltered())
                .flatMap(query -> query.locations().stream())
                .toList();
        List<LocatedQuery> unfiltered = shown.stream()
                .filter(located -> located.filterFailure().isPresent())
                .toList();
        if (unfiltered.isEmpty()) {
            return;
        }
        Failure first = unfiltered.getFirst().filterFailure().orElseThrow();
        if (unfiltered.size() == shown.size()) {
            throw first;
        }
        if (unfiltered.stream().allMatch(LocatedQuery::isFilteredOut)) {
            return;
        }
        warnings.accept("--if does not apply to %s: %s"
                .formatted(
                        unfiltered.stream()
                                .map(located -> located.query().probe().where().toString())
                                .distinct()
                                .collect(joining(", ")),
                        first.problem()));
    }
}
