package tracegate.trace;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import tracegate.follow.Budget;
import tracegate.follow.SourceFiles;
import tracegate.frames.Relay;
import tracegate.lang.check.Dollars;
import tracegate.lang.check.KeyedVariables;
import tracegate.lang.syntax.ExpressionText;
import tracegate.run.LiveTarget;
import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.run.TraceVariable;
import tracegate.support.Failure;
import tracegate.support.Glob;

/**
 * A one-liner as the user typed it, apart from its scope and its output.
 *
 * @param filters conditions on what every probe shows, which hold no assignment back
 * @param count the hits after which the run ends, or 0 for no limit
 * @param isRecorded whether frames also keep what the expressions read, for GDB
 * @param sources the folders in which the text of lines is looked for
 */
public record TraceSpec(
        List<ProbeSpec> probes,
        List<String> filters,
        long count,
        int stringSize,
        Timing timing,
        boolean isRecorded,
        List<Path> sources) {
    /**
     * When things happen.
     *
     * @param period how often tables are printed and cleared
     * @param length when the run ends
     */
    public record Timing(Optional<Duration> period, Optional<Duration> length) {
        public static final Timing NONE = new Timing(Optional.empty(), Optional.empty());

        /** All but the one that the run ends with. */
        Relay.Periods periods() {
            return period.map(each -> new Relay.Periods(
                            each,
                            length.map(all -> Math.ceilDiv(all.toNanos(), each.toNanos()) - 1)
                                    .orElse(Long.MAX_VALUE)))
                    .orElse(Relay.Periods.NONE);
        }
    }

    /** The probe whose {@code --stop} has ended the run, if one has. */
    Optional<ProbeSpec> stopperOf(Status status) {
        return status.stop().orElse(null) instanceof Stop.PassCount(int number)
                ? Optional.of(probes.get(number - 1)).filter(ProbeSpec::stops)
                : Optional.empty();
    }

    public CompiledTrace compile(LiveTarget target, Consumer<String> warnings) {
        List<ProbeSpec> present = new ArrayList<>();
        boolean hadEvent = false;
        for (ProbeSpec probe : probes) {
            hadEvent = probe.isOptional() ? hasEvent(probe, target) : hadEvent;
            if (probe.isOptional() ? hadEvent : !hadEvent || !probe.marks().contains(ProbeSpec.Mark.OTHERWISE)) {
                present.add(probe);
            }
        }
        return (present.isEmpty() ? this : withProbes(present)).compileAll(target, warnings);
    }

    private TraceSpec withProbes(List<ProbeSpec> others) {
        return new TraceSpec(others, filters, count, stringSize, timing, isRecorded, sources);
    }

    private static boolean hasEvent(ProbeSpec probe, LiveTarget target) {
        Glob pattern = new Glob(probe.where());
        return target.host().kernel().events().stream().anyMatch(event -> pattern.matches(event.id()));
    }

    private CompiledTrace compileAll(LiveTarget target, Consumer<String> warnings) {
        List<String> expressions =
                probes.stream().flatMap(ProbeSpec::expressions).toList();
        List<TraceVariable> variables = new ArrayList<>(TraceVariable.builtins());
        expressions.stream()
                .flatMap(text -> ExpressionText.assignedNames(text).stream())
                .filter(Dollars::isFree)
                .distinct()
                .forEach(name -> variables.add(new TraceVariable(variables.size() + 1, name, 0)));
        int maxKeys = target.choice().settings().maxKeys();
        Query.Shared shared = new Query.Shared(
                this,
                TraceVariable.numbersOf(variables),
                KeyedVariables.assignedIn(expressions, maxKeys),
                maxKeys,
                new Budget(maxKeys),
                new SourceFiles(sources));
        List<CompiledQuery> queries = new ArrayList<>();
        for (ProbeSpec probe : probes) {
            queries.add(compile(probe, queries.size() + 1, shared, target, warnings));
        }
        requireFiltered(queries, warnings);
        return CompiledTrace.of(this, queries, variables, target);
    }

    private void requireFiltered(List<CompiledQuery> queries, Consumer<String> warnings) {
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
        warnings.accept("--if does not apply to %s: %s"
                .formatted(
                        unfiltered.stream()
                                .map(located -> located.query().probe().where())
                                .distinct()
                                .collect(joining(", ")),
                        first.problem()));
    }

    private CompiledQuery compile(
            ProbeSpec probe, int number, Query.Shared shared, LiveTarget target, Consumer<String> warnings) {
        UnaryOperator<Failure> placed = failure -> probes.size() > 1 ? failure.at(probe.where()) : failure;
        Query query;
        List<Site> sites;
        try {
            query = Query.of(probe, number, shared, target, warnings);
            sites = new Sites(query.ground(), target)
                    .find(query.onReturn(), probe.following().isAny());
        } catch (Failure e) {
            // A word that was meant for a command or an expression is taken for a place.
            throw number > 1
                            && !probe.where().contains(":")
                            && !Sites.isPattern(probe.where())
                            && probe.expressions().findAny().isEmpty()
                    ? new Failure(
                            "'" + probe.where() + "' is one argument too many, or no place: " + e.problem(),
                            "quote an expression that has spaces, and put -- before a command; for a place, "
                                    + e.remedy(),
                            e)
                    : e;
        }
        try {
            return CompiledQuery.of(query, sites, target, warnings);
        } catch (Failure e) {
            throw placed.apply(e);
        }
    }
}
