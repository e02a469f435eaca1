package tracegate.trace;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.kernel.Event;
import tracegate.lang.check.Dollars;
import tracegate.lang.syntax.ExpressionText;
import tracegate.run.TraceVariable;

/**
 * What {@code trace} is to do at each hit.
 *
 * @param title how output names the tracepoint
 * @param expressions as typed, or chosen for the user
 * @param inKernel false for a process's own code
 */
record Query(
        ProbeSpec probe,
        String title,
        List<String> expressions,
        boolean onReturn,
        boolean inKernel,
        boolean isRecorded) {
    /** Like $args, but for a user who did not ask for them: buffers are shown as addresses, not as strings. */
    static final String DEFAULT_ARGUMENTS = "$_arguments";

    private static final Pattern RETURN_PROBE = Pattern.compile("\\$kret( *= *\\d+)?");

    static Query of(
            ProbeSpec probe, Optional<String> histogram, Optional<Event> event, boolean inKernel, boolean isRecorded) {
        List<String> all = withoutRepeats(probe.collects().stream()
                .flatMap(list -> ExpressionText.split(list).stream())
                .toList());
        histogram.map(String::strip).filter(text -> !all.contains(text)).ifPresent(all::add);
        List<String> values =
                all.stream().filter(RETURN_PROBE.asMatchPredicate().negate()).toList();
        boolean onReturn = values.size() < all.size();
        return new Query(
                probe,
                event.map(Event::id).orElse(probe.where()),
                values.isEmpty() ? List.of(onReturn ? "$rax" : usualFor(event)) : values,
                onReturn,
                inKernel,
                isRecorded);
    }

    /** An expression with a trace variable is no repeat, since expressions run in order and may assign to it. */
    private static List<String> withoutRepeats(List<String> expressions) {
        List<String> assigned = assignedIn(expressions.stream());
        Set<String> seen = new HashSet<>();
        return expressions.stream()
                .filter(text -> seen.add(text) || !Collections.disjoint(ExpressionText.dollarNames(text), assigned))
                .collect(Collectors.toCollection(ArrayList::new));
    }

    private static String usualFor(Optional<Event> event) {
        return event.filter(found ->
                        found.kind() == Event.Kind.RAW && !found.system().equals(Event.RAW_SYSTEM))
                .map(_ -> "$_sdata")
                .orElse(DEFAULT_ARGUMENTS);
    }

    /** The built-in ones, and those that it assigns, which need no declaration. */
    List<TraceVariable> variables() {
        List<TraceVariable> all = new ArrayList<>(TraceVariable.builtins());
        assignedIn(Stream.concat(probe.condition().stream(), expressions.stream()))
                .forEach(name -> all.add(new TraceVariable(all.size() + 1, name, 0)));
        return all;
    }

    private static List<String> assignedIn(Stream<String> texts) {
        return texts.flatMap(text -> ExpressionText.assignedNames(text).stream())
                .filter(Dollars::isFree)
                .distinct()
                .toList();
    }
}
