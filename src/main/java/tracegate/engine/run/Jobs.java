package tracegate.engine.run;

import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.probe.Hooks;
import tracegate.engine.probe.Job;
import tracegate.engine.probe.SplitTail;
import tracegate.plan.probe.PlannedProbe;

/** Makes the jobs of probes that are installed together. Each job depends on where the other probes are. */
final class Jobs {
    private record PassCount(int tracepoint, long count) {}

    private final boolean sharesPassCounts;
    private final Map<PassCount, Integer> passCounters = new HashMap<>();
    private Collection<PlannedProbe> together = List.of();
    private boolean areAll;
    private long[] addresses = {};

    Jobs(boolean sharesPassCounts) {
        this.sharesPassCounts = sharesPassCounts;
    }

    /** {@code areAllOfRun} says that the run has no other probes. */
    void begin(Collection<PlannedProbe> probes, boolean areAllOfRun) {
        together = probes;
        areAll = areAllOfRun;
        addresses = probes.stream().mapToLong(PlannedProbe::address).sorted().toArray();
    }

    /** The first of the probes that share a pass count keeps that count. */
    Job of(int id, PlannedProbe probe, Hooks hooks) {
        int passCounter = passCounters.computeIfAbsent(
                new PassCount(
                        sharesPassCounts ? 0 : probe.number(), probe.script().passCount()),
                _ -> id);
        return new Job(id, probe, hooks, passCounter, areAll && isAlone(probe), splitOf(probe));
    }

    private boolean isAlone(PlannedProbe probe) {
        int at = Arrays.binarySearch(addresses, probe.address());
        return (at == 0 || addresses[at - 1] != addresses[at])
                && (at + 1 == addresses.length
                        || Long.compareUnsigned(addresses[at + 1] - addresses[at], HookRequest.MAX_MOVE) >= 0);
    }

    private Optional<SplitTail> splitOf(PlannedProbe probe) {
        Optional<Collection<PlannedProbe>> all = Optional.of(together).filter(_ -> areAll);
        return probe.functionName()
                .filter(_ -> !probe.where().startsWith("*"))
                .flatMap(name -> SplitTail.at(
                        probe.address(),
                        name,
                        all.map(probe::othersAmong),
                        probe.point().space()));
    }
}
