package tracegate.trace;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import tracegate.gdb.launch.SymbolFiles;
import tracegate.kernel.Event;
import tracegate.kernel.Kernel;
import tracegate.probe.UserSpace;
import tracegate.run.LiveTarget;
import tracegate.support.Failure;
import tracegate.support.Messages;
import tracegate.support.Suggestions;
import tracegate.trace.hidden.ExpressionCompiler;
import tracegate.trace.hidden.GdbMi;

/**
 * A tracepoint as the user typed it.
 *
 * @param count the frames after which the run ends, or 0 for no limit
 */
public record ProbeSpec(String where, Optional<String> condition, List<String> collects, long count, int stringSize) {

    private static final Pattern MARKER = Pattern.compile("[\\w-]+:[A-Za-z_]\\w*(@.*)?");

    /** Ends the GDB, so that it is not among the processes that are traced. */
    public CompiledQuery compile(Optional<String> histogram, GdbMi gdb, LiveTarget target) {
        try (ExpressionCompiler compiler = new ExpressionCompiler(gdb, SymbolFiles.of(target), target.space())) {
            // While GDB reads the symbols.
            target.filter();
            Optional<Kernel> kernel = target.space() instanceof UserSpace
                    ? Optional.empty()
                    : Optional.of(target.host().kernel());
            return CompiledQuery.of(
                    Query.of(this, histogram, kernel),
                    compiler,
                    new ConditionCompiler(compiler, target, kernel, Messages::note),
                    Messages::note);
        }
    }

    /** The event that WHERE names, by either of its names or by one of its call sites. */
    Optional<Event> event(Kernel kernel) {
        boolean isMarker = MARKER.matcher(where).matches();
        if (!isMarker && !where.startsWith("on_")) {
            return Optional.empty();
        }
        String name = where.replaceFirst("@.*", "");
        Optional<Event> event = kernel.event(name);
        if (event.isEmpty() && isMarker) {
            throw new Failure(
                    "there is no event " + name,
                    Suggestions.among(
                            kernel.events().stream().map(Event::id).toList(), name, "'tracegate list' shows them all"));
        }
        return event;
    }

    /** WHERE as GDB wants it. */
    String location(Kernel kernel) {
        Optional<Event> event = event(kernel);
        if (event.isEmpty() || !where.contains("@")) {
            return event.map(Event::functionName).orElse(where);
        }
        return kernel.callSites().stream()
                .filter(site -> site.id().equals(where))
                .map(site -> "*0x" + Long.toHexString(site.address()))
                .findFirst()
                .orElseThrow(() -> new Failure(
                        "there is no call site " + where,
                        "'tracegate list -v " + event.get().id() + "' shows them"));
    }
}
