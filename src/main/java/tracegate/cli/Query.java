package tracegate.cli;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.symbols.Event;
import tracegate.symbols.Kernel;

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
    static Query of(Question question, List<String> typed, Optional<Kernel> kernel, long passCount, int stringSize) {
        Stream.concat(typed.stream(), Stream.ofNullable(question.condition))
                .forEach(ExpressionCompiler::requireOneLine);
        Optional<Event> event = kernel.flatMap(question::event);
        List<String> all = typed.stream()
                .flatMap(list -> ExpressionText.split(list).stream())
                .distinct()
                .toList();
        List<String> values =
                all.stream().filter(RETURN_PROBE.asMatchPredicate().negate()).toList();
        boolean onReturn = values.size() < all.size();
        return new Query(
                event.map(Event::id).orElse(question.where),
                kernel.map(question::location).orElse(question.where),
                Optional.ofNullable(question.condition),
                values.isEmpty() ? List.of(onReturn ? "$rax" : usualFor(event)) : values,
                onReturn,
                kernel.isPresent(),
                passCount,
                stringSize);
    }

    private static String usualFor(Optional<Event> event) {
        return event.filter(found ->
                        found.kind() == Event.Kind.RAW && !found.system().equals(Event.RAW_SYSTEM))
                .map(_ -> "$_sdata")
                .orElse(DEFAULT_ARGUMENTS);
    }

    /** The trace variables that it assigns, which need no declaration. */
    List<String> assignedVariables() {
        return Stream.concat(condition.stream(), expressions.stream())
                .flatMap(text -> ExpressionText.ASSIGNMENT.matcher(text).results())
                .map(assignment -> assignment.group(1))
                .distinct()
                .toList();
    }
}
