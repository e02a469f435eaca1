package tracegate.run;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.compiler.Script;
import tracegate.probe.Job;
import tracegate.probe.LiveSpace;
import tracegate.probe.SplitTail;
import tracegate.probe.hook.Request;

/** Makes the jobs of locations that are installed together. Each depends on where the others are. */
final class Jobs {
    private final List<Tracepoint> locations;
    private final boolean areAll;
    private final boolean isOneLiner;
    private final long[] addresses;
    private final Map<Long, Integer> passCounters = new HashMap<>();

    /** {@code areAll} says that no tracepoint among them has other locations. */
    Jobs(List<Tracepoint> locations, boolean areAll, boolean isOneLiner) {
        this.locations = locations;
        this.areAll = areAll;
        this.isOneLiner = isOneLiner;
        this.addresses =
                locations.stream().mapToLong(Tracepoint::address).sorted().toArray();
    }

    /** {@code script} runs in place of the location's own. The first probe of those that share a pass count keeps it. */
    Job of(Tracepoint location, LiveSpace space, Script script, int probe) {
        // A one-liner's limit is on the hits of all the probes that have it.
        int passCounter = passCounters.computeIfAbsent(isOneLiner ? script.passCount() : location.number(), _ -> probe);
        return new Job(
                location.title(),
                space,
                location.address(),
                script,
                location.family(),
                location.role().isMatch(),
                location.role().isScoped(),
                probe,
                passCounter,
                location.enabled(),
                areAll && isAlone(location),
                splitOf(location, space));
    }

    private boolean isAlone(Tracepoint location) {
        int at = Arrays.binarySearch(addresses, location.address());
        return (at == 0 || addresses[at - 1] != addresses[at])
                && (at + 1 == addresses.length
                        || Long.compareUnsigned(addresses[at + 1] - addresses[at], Request.MAX_MOVE) >= 0);
    }

    private Optional<SplitTail> splitOf(Tracepoint location, LiveSpace space) {
        Optional<List<Tracepoint>> all = areAll ? Optional.of(locations) : Optional.empty();
        return location.functionName()
                .filter(_ -> !location.where().startsWith("*"))
                .flatMap(name -> SplitTail.at(location.address(), name, all.map(location::othersAmong), space));
    }
}
