package tracegate.plan;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Dollars;
import tracegate.compiler.lang.check.KeyedVariables;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.plan.follow.Budget;
import tracegate.plan.follow.SourceFiles;
import tracegate.plan.follow.Subject;
import tracegate.plan.request.Labelled;
import tracegate.plan.request.Place;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.plan.request.Where;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.result.tables.Measure;
import tracegate.result.tables.TableSpec;

/**
 * What {@code trace} is to do at each hit of one probe.
 *
 * @param number counts from 1
 * @param place the probe's place within {@code code}
 * @param expressions those that its frames have; empty for the usual ones of each place
 * @param keys those of its table
 * @param measured what its table measures
 * @param hasFrames false if all happens in the kernel. Otherwise a table is made from the frames
 */
public record Query(
        ProbeRequest probe,
        int number,
        Shared shared,
        TracedCode code,
        Place place,
        List<Labelled> expressions,
        List<Labelled> keys,
        List<Labelled> measured,
        Optional<TableSpec> table,
        boolean hasFrames) {

    private static final Pattern SEVERAL_VALUES = Pattern.compile("\\$(args|locals|regs|_call)");

    /** What all of a run's probes have in common. {@code variables} has the numbers of the trace variables, and {@code comm} is the running task's name. */
    public record Shared(
            TraceRequest request,
            Map<String, Integer> variables,
            KeyedVariables keyed,
            Budget following,
            SourceFiles sources,
            Lazy<Typed> comm) {}

    static Query of(ProbeRequest probe, int number, Shared shared, Snapshot machine) {
        TraceRequest request = shared.request();
        List<Labelled> keys = Labelled.split(probe.keys()).stream().distinct().toList();
        List<Labelled> measured = probe.measures().stream()
                .map(measure -> Labelled.of(measure.expression()))
                .toList();
        List<Measure> measures = probe.measures().stream()
                .map(typed -> new Measure(
                        typed.kind(), Labelled.of(typed.expression()).label(), typed.scale()))
                .toList();
        Optional<TableSpec> table = Optional.of(new TableSpec(
                        probe.tableName().orElseGet(probe.where()::toString),
                        keys.stream().map(Labelled::label).toList(),
                        measures.isEmpty() ? List.of(Measure.COUNT) : measures,
                        request.timing().period().isPresent()))
                .filter(_ -> probe.hasTable());
        List<Labelled> all = withoutRepeats(Labelled.split(probe.collects()));
        Stream.concat(keys.stream(), measured.stream())
                .map(Query::requireOneValue)
                .filter(each -> !all.contains(each))
                .forEach(all::add);
        requireOwnLabels(all);
        if (probe.expressions()
                .flatMap(text -> ExpressionText.dollarNames(text).stream())
                .anyMatch("kret"::equals)) {
            throw new Failure(
                    "$kret is only for GDB",
                    "write " + new Where(probe.where().place(), true) + ", whose result is ret");
        }
        Place place = probe.where().place();
        Optional<TracedCode> file = place instanceof Place.InFile inFile
                ? machine.files().flatMap(files -> files.codeOf(inFile, request.scopeOf(probe)))
                : Optional.empty();
        return new Query(
                probe,
                number,
                shared,
                file.orElseGet(machine::mainCode),
                place instanceof Place.InFile inFile && file.isPresent() ? inFile.within() : place,
                all,
                keys,
                measured,
                table,
                probe.hasLines());
    }

    /** Whether its hits are system calls, each of which is shown as one line. */
    boolean showsCalls() {
        return expressions.stream().anyMatch(each -> each.expression().equals(Columns.CALL));
    }

    boolean onReturn() {
        return probe.where().onReturn();
    }

    private static Labelled requireOneValue(Labelled typed) {
        if (SEVERAL_VALUES.matcher(typed.expression()).matches()) {
            throw typed.error(typed.expression() + " is not one value", "name a variable or a register");
        }
        return typed;
    }

    private static void requireOwnLabels(List<Labelled> all) {
        for (Labelled renamed : all.stream()
                .filter(Labelled::isRenamed)
                .map(Query::requireOneValue)
                .toList()) {
            if (all.stream().anyMatch(other -> other.label().equals(renamed.label()) && !other.equals(renamed))) {
                throw renamed.error(
                        "another value is called " + renamed.label() + " too", "give this one a name of its own");
            }
        }
    }

    public Subject subject() {
        return new Subject(code.space(), code.symbols(), shared.sources());
    }

    Query withFrames() {
        return new Query(probe, number, shared, code, place, expressions, keys, measured, table, true);
    }

    List<Site> sitesOn(Snapshot machine) {
        return Sites.of(place, code, machine, onReturn(), probe.following().isAny());
    }

    public TraceRequest.Limits limits() {
        return shared.request().limits();
    }

    String titleOf(Site site) {
        return probe.where().titled(place, site.title());
    }

    /** An expression with a trace variable is no repeat, since expressions run in order and may assign to it. */
    private static List<Labelled> withoutRepeats(List<Labelled> expressions) {
        List<String> assigned = expressions.stream()
                .map(Labelled::expression)
                .flatMap(text -> Stream.concat(
                        ExpressionText.assignedNames(text).stream(), ExpressionText.assignedKeyedNames(text).stream()))
                .filter(Dollars::isFree)
                .toList();
        Set<Labelled> seen = new HashSet<>();
        return expressions.stream()
                .filter(each -> seen.add(each)
                        || !Collections.disjoint(ExpressionText.dollarNames(each.expression()), assigned))
                .collect(Collectors.toCollection(ArrayList::new));
    }
}
