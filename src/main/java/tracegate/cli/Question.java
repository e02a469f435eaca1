package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.kernel.Event;
import tracegate.kernel.Kernel;
import tracegate.probe.UserSpace;
import tracegate.support.Failure;

/** A tracepoint as the command line gives it. */
final class Question {
    private static final int MAX_STRING_SIZE = 4096;
    private static final Pattern MARKER = Pattern.compile("[\\w-]+:[A-Za-z_]\\w*(@.*)?");

    @Parameters(index = "0", paramLabel = "WHERE", description = "system:event, a call site, or any GDB location.")
    String where = "";

    @Option(names = "--if", paramLabel = "COND", description = "A C expression; only hits at which it holds are kept.")
    @Nullable
    String condition;

    @Option(names = "--collect", paramLabel = "EXPR", description = "A C expression to record. Repeatable.")
    List<String> collects = new ArrayList<>();

    @Option(names = "--count", paramLabel = "N", description = "End after this many frames.")
    @Nullable
    Long count;

    @Option(names = "--string-size", paramLabel = "N", description = "Keep this many bytes of a string (default 256).")
    int stringSize = 256;

    void check() {
        if (count != null && count < 1) {
            throw new Failure("--count " + count + ": there would be nothing to trace", "give 1 or more");
        }
        if (stringSize < 1 || stringSize > MAX_STRING_SIZE) {
            throw new Failure("--string-size " + stringSize + " is out of range", "give 1 to " + MAX_STRING_SIZE);
        }
    }

    /** Ends the GDB, so that it is not among the processes that are traced. */
    CompiledQuery compile(@Nullable String histogram, GdbMi gdb, LiveTarget target) {
        try (ExpressionCompiler compiler = new ExpressionCompiler(gdb, target.symbolFiles(), target.space())) {
            // While GDB reads the symbols.
            target.filter();
            Optional<Kernel> kernel = target.space() instanceof UserSpace
                    ? Optional.empty()
                    : Optional.of(target.host().kernel());
            return CompiledQuery.of(Query.of(this, histogram, kernel), compiler, Main::note);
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
