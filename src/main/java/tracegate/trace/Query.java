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
import tracegate.lang.check.Dollars;
import tracegate.lang.check.KeyedVariables;
import tracegate.lang.syntax.ExpressionText;
import tracegate.run.LiveTarget;
import tracegate.tables.Measure;
import tracegate.tables.TableSpec;

/**
 * What {@code trace} is to do at each hit of one probe.
 *
 * @param number counts from 1
 * @param expressions those that its frames have; empty for the usual ones of each place
 * @param hasFrames false if all happens in the kernel. Otherwise a table is made from the frames
 */
record Query(
        ProbeSpec probe,
        int number,
        Shared shared,
        Ground ground,
        List<String> expressions,
        Optional<TableSpec> table,
        boolean onReturn,
        boolean hasFrames) {
    static final String RETURN = "%return";

    private static final Pattern RETURN_PROBE = Pattern.compile("\\$kret( *= *\\d+)?");

    /** What all of a run's probes have in common. {@code variables} has the numbers of the trace variables. */
    record Shared(TraceSpec spec, Map<String, Integer> variables, KeyedVariables keyed, int maxKeys) {}

    static Query of(ProbeSpec probe, int number, Shared shared, LiveTarget target, Consumer<String> warnings) {
        TraceSpec spec = shared.spec();
        String where = probe.where().endsWith(RETURN)
                ? probe.where().substring(0, probe.where().length() - RETURN.length())
                : probe.where();
        Optional<TableSpec> table = Optional.of(new TableSpec(
                        probe.where(),
                        split(probe.keys()).stream().distinct().toList(),
                        probe.measure().orElse(Measure.COUNT),
                        spec.timing().period().isPresent()))
                .filter(_ -> probe.hasTable());
        List<String> all = withoutRepeats(split(probe.collects()));
        table.stream()
                .flatMap(Query::expressionsOf)
                .filter(text -> !all.contains(text))
                .forEach(all::add);
        List<String> values =
                all.stream().filter(RETURN_PROBE.asMatchPredicate().negate()).toList();
        boolean isReleasedForm =
                table.filter(TableSpec::isPlainHistogram).isPresent() && (spec.count() > 0 || spec.isRecorded());
        return new Query(
                probe,
                number,
                shared,
                Ground.of(where, target, warnings),
                values.isEmpty() && !all.isEmpty() ? List.of("$rax") : values,
                table,
                values.size() < all.size() || !where.equals(probe.where()),
                probe.hasLines() || isReleasedForm);
    }

    /** Its keys, and then what it measures. */
    static Stream<String> expressionsOf(TableSpec table) {
        return Stream.concat(
                table.keys().stream(), Stream.of(table.measure().expression()).filter(text -> !text.isEmpty()));
    }

    Query withFrames() {
        return new Query(probe, number, shared, ground, expressions, table, onReturn, true);
    }

    /** With the file before it and the return after it, as they were typed. */
    String titleOf(Site site) {
        String after = probe.where().endsWith(RETURN) ? RETURN : "";
        return probe.where()
                        .substring(
                                0,
                                probe.where().length()
                                        - after.length()
                                        - ground.where().length())
                + site.title()
                + after;
    }

    private static List<String> split(List<String> lists) {
        return lists.stream()
                .flatMap(list -> ExpressionText.split(list).stream())
                .toList();
    }

    /** An expression with a trace variable is no repeat, since expressions run in order and may assign to it. */
    private static List<String> withoutRepeats(List<String> expressions) {
        List<String> assigned = expressions.stream()
                .flatMap(text -> Stream.concat(
                        ExpressionText.assignedNames(text).stream(), ExpressionText.assignedKeyedNames(text).stream()))
                .filter(Dollars::isFree)
                .toList();
        Set<String> seen = new HashSet<>();
        return expressions.stream()
                .filter(text -> seen.add(text) || !Collections.disjoint(ExpressionText.dollarNames(text), assigned))
                .collect(Collectors.toCollection(ArrayList::new));
    }
}
