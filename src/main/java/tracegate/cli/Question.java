package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.support.Failure;
import tracegate.symbols.Event;
import tracegate.symbols.Kernel;

/** A tracepoint as the command line gives it. */
final class Question {
    private static final Pattern MARKER = Pattern.compile("[\\w-]+:[A-Za-z_]\\w*(@.*)?");

    @Parameters(index = "0", paramLabel = "WHERE", description = "system:event, a call site, or any GDB location.")
    String where = "";

    @Option(names = "--if", paramLabel = "COND", description = "A C expression; only hits at which it holds are kept.")
    @Nullable
    String condition;

    @Option(names = "--collect", paramLabel = "EXPR", description = "A C expression to record. Repeatable.")
    List<String> collects = new ArrayList<>();

    /** The GDB action that collects an expression; for a character pointer, with the string that it points to. */
    static String actionFor(String expression) {
        return "collect/s " + expression;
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
