package tracegate.trace;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.kernel.Event;
import tracegate.kernel.Kernel;
import tracegate.trace.hidden.ExpressionCompiler;
import tracegate.trace.hidden.ExpressionText;

/**
 * What {@code trace} is to do at each hit.
 *
 * @param title how output names the tracepoint
 * @param location as GDB wants it
 * @param expressions as typed, or chosen for the user
 * @param inKernel false for a process's own code
 * @param passCount 0 for no limit
 */
record Query(
        String title,
        String location,
        Optional<String> condition,
        List<String> expressions,
        boolean onReturn,
        boolean inKernel,
        long passCount,
        int stringSize) {
    /** Like $args, but for a user who did not ask for them: buffers are shown as addresses, not as strings. */
    static final String DEFAULT_ARGUMENTS = "$_arguments";

    private static final Pattern RETURN_PROBE = Pattern.compile("\\$kret( *= *\\d+)?");

    /** {@code kernel} is empty for a process's own code. */
    static Query of(ProbeSpec probe, Optional<String> histogram, Optional<Kernel> kernel) {
        Stream.of(probe.collects().stream(), histogram.stream(), probe.condition().stream())
                .flatMap(texts -> texts)
                .forEach(ExpressionCompiler::requireOneLine);
        Optional<Event> event = kernel.flatMap(probe::event);
        List<String> all = withoutRepeats(probe.collects().stream()
                .flatMap(list -> ExpressionText.split(list).stream())
                .toList());
        histogram.map(String::strip).filter(text -> !all.contains(text)).ifPresent(all::add);
        List<String> values =
                all.stream().filter(RETURN_PROBE.asMatchPredicate().negate()).toList();
        boolean onReturn = values.size() < all.size();
        return new Query(
                event.map(Event::id).orElse(probe.where()),
                kernel.map(probe::location).orElse(probe.where()),
                probe.condition(),
                values.isEmpty() ? List.of(onReturn ? "$rax" : usualFor(event)) : values,
                onReturn,
                kernel.isPresent(),
                probe.count(),
                probe.stringSize());
    }

    /** An expression with a trace variable is no repeat, since expressions run in order and may assign to it. */
    private static List<String> withoutRepeats(List<String> expressions) {
        Set<String> assigned = assignedIn(expressions.stream());
        Set<String> seen = new HashSet<>();
        return expressions.stream()
                .filter(text -> seen.add(text)
                        || (!RETURN_PROBE.matcher(text).matches()
                                && ExpressionText.VARIABLE
                                        .matcher(text)
                                        .results()
                                        .anyMatch(name -> assigned.contains(name.group(1)))))
                .collect(Collectors.toCollection(ArrayList::new));
    }

    private static String usualFor(Optional<Event> event) {
        return event.filter(found ->
                        found.kind() == Event.Kind.RAW && !found.system().equals(Event.RAW_SYSTEM))
                .map(_ -> "$_sdata")
                .orElse(DEFAULT_ARGUMENTS);
    }

    /** The trace variables that it assigns, which need no declaration. */
    Set<String> assignedVariables() {
        return assignedIn(Stream.concat(condition.stream(), expressions.stream()));
    }

    private static Set<String> assignedIn(Stream<String> texts) {
        return texts.flatMap(text -> ExpressionText.ASSIGNMENT.matcher(text).results())
                .map(assignment -> assignment.group(1))
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }
}
