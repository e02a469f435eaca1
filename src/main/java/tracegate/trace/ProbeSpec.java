package tracegate.trace;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import tracegate.gdb.launch.GdbLocations;
import tracegate.kernel.CallSite;
import tracegate.kernel.Event;
import tracegate.kernel.Kernel;
import tracegate.locate.Location;
import tracegate.locate.Locator;
import tracegate.locate.Symbols;
import tracegate.run.LiveTarget;
import tracegate.support.Failure;
import tracegate.support.Messages;

/**
 * A tracepoint as the user typed it.
 *
 * @param count the frames after which the run ends, or 0 for no limit
 */
public record ProbeSpec(String where, Optional<String> condition, List<String> collects, long count, int stringSize) {
    private static final Pattern EVENT = Pattern.compile("([\\w-]+:[A-Za-z_]\\w*|on_\\w+)(@.*)?");

    /** The frames of a recording also keep what the expressions read, for GDB. */
    public CompiledQuery compile(Optional<String> histogram, boolean isRecorded, LiveTarget target) {
        Optional<Kernel> kernel = target.choice().process().isPresent()
                ? Optional.empty()
                : Optional.of(target.host().kernel());
        Optional<Event> event = kernel.filter(_ -> EVENT.matcher(where).matches())
                .flatMap(running -> running.event(where.replaceFirst("@.*", "")));
        Query query = Query.of(this, histogram, event, kernel.isPresent(), isRecorded);
        Symbols symbols = target.symbols();
        List<Location> locations = event.isPresent()
                ? List.of(symbols.at(addressOf(event.get(), kernel.orElseThrow())))
                : new Locator(symbols, new GdbLocations(target)::addressesOf).locate(where, query.onReturn());
        return CompiledQuery.of(query, locations, target, Messages::note);
    }

    /** That of the event, or of the call site that is named after it. */
    private long addressOf(Event event, Kernel kernel) {
        if (!where.contains("@")) {
            return event.address();
        }
        return kernel.callSites().stream()
                .filter(site -> site.id().equals(where))
                .map(CallSite::address)
                .findFirst()
                .orElseThrow(() -> new Failure(
                        "there is no call site " + where, "'tracegate list -v " + event.id() + "' shows them"));
    }
}
