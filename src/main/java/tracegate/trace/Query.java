package tracegate.trace;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.follow.Budget;
import tracegate.follow.SourceFiles;
import tracegate.follow.Subject;
import tracegate.lang.check.Dollars;
import tracegate.lang.check.KeyedVariables;
import tracegate.lang.syntax.ExpressionText;
import tracegate.run.LiveTarget;
import tracegate.support.Failure;
import tracegate.tables.Measure;
import tracegate.tables.TableSpec;

/**
 * What {@code trace} is to do at each hit of one probe.
 *
 * @param number counts from 1
 * @param expressions those that its frames have; empty for the usual ones of each place
 * @param keys those of its table
 * @param measured what its table measures
 * @param hasFrames false if all happens in the kernel. Otherwise a table is made from the frames
 */
record Query(
        ProbeSpec probe,
        int number,
        Shared shared,
        Ground ground,
        List<Labelled> expressions,
        List<Labelled> keys,
        Optional<Labelled> measured,
        Optional<TableSpec> table,
        boolean onReturn,
        boolean hasFrames) {

    private static final Pattern SEVERAL_VALUES = Pattern.compile("\\$(args|locals|regs|kret\\b.*)");
    private static final Pattern RETURN_PROBE = Pattern.compile("\\$kret( *= *\\d+)?");

    /** What all of a run's probes have in common. {@code variables} has the numbers of the trace variables. */
    record Shared(
            TraceSpec spec,
            Map<String, Integer> variables,
            KeyedVariables keyed,
            int maxKeys,
            Budget following,
            SourceFiles sources) {}

    static Query of(ProbeSpec probe, int number, Shared shared, LiveTarget target, Consumer<String> warnings) {
        TraceSpec spec = shared.spec();
        if (probe.following().isAny() && !target.choice().settings().clock()) {
            throw new Failure(
                    probe.following().option() + " needs the frames of all CPUs in order", "leave --clock none out");
        }
        String where = probe.where().endsWith(ProbeSpec.RETURN)
                ? probe.where().substring(0, probe.where().length() - ProbeSpec.RETURN.length())
                : probe.where();
        List<Labelled> keys = Labelled.split(probe.keys()).stream().distinct().toList();
        Optional<Labelled> measured = probe.measure().map(measure -> Labelled.of(measure.expression()));
        Measure measure = probe.measure()
                .map(typed -> new Measure(typed.kind(), measured.orElseThrow().label(), typed.scale()))
                .orElse(Measure.COUNT);
        Optional<TableSpec> table = Optional.of(new TableSpec(
                        probe.where(),
                        keys.stream().map(Labelled::label).toList(),
                        measure,
                        spec.timing().period().isPresent()))
                .filter(_ -> probe.hasTable());
        List<Labelled> all = withoutRepeats(Labelled.split(probe.collects()));
        Stream.concat(keys.stream(), measured.stream())
                .map(Query::requireOneValue)
                .filter(each -> !all.contains(each))
                .forEach(all::add);
        requireOwnLabels(all);
        List<Labelled> values = all.stream()
                .filter(each -> !RETURN_PROBE.matcher(each.expression()).matches())
                .toList();
        boolean isReleasedForm =
                table.filter(TableSpec::isPlainHistogram).isPresent() && (spec.count() > 0 || spec.isRecorded());
        return new Query(
                probe,
                number,
                shared,
                Ground.of(where, target, probe.scopeIn(target), warnings),
                values.isEmpty() && !all.isEmpty() ? List.of(Labelled.of("$rax")) : values,
                keys,
                measured,
                table,
                values.size() < all.size() || !where.equals(probe.where()),
                probe.hasLines() || isReleasedForm);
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

    Subject subject() {
        return new Subject(ground.space(), ground.symbols(), shared.sources());
    }

    Query withFrames() {
        return new Query(probe, number, shared, ground, expressions, keys, measured, table, onReturn, true);
    }

    /** With the file before it and the return after it, as they were typed. */
    String titleOf(Site site) {
        String after = probe.where().endsWith(ProbeSpec.RETURN) ? ProbeSpec.RETURN : "";
        return probe.where()
                        .substring(
                                0,
                                probe.where().length()
                                        - after.length()
                                        - ground.where().length())
                + site.title()
                + after;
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
