package tracegate.probe;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tracegate.support.Failure;
import tracegate.support.LeftOut;

/** The locations that took no probe. Each is left out, unless that leaves its family none. */
final class Refusals {

    private final Map<Integer, List<Job>> families;
    private final Map<Integer, Map<Job, Failure>> refused = new HashMap<>();

    Refusals(List<Job> jobs) {
        families = jobs.stream().collect(groupingBy(Job::family));
    }

    /** Throws if it was the last of its family. */
    void add(Job job, Failure cause) {
        Map<Job, Failure> gone = refused.computeIfAbsent(job.family(), _ -> new LinkedHashMap<>());
        gone.put(job, cause);
        if (gone.size() == sizeOf(job.family())) {
            throw gone.values().iterator().next().at(job.title());
        }
    }

    int sizeOf(int family) {
        return requireNonNull(families.get(family)).size();
    }

    /** What stands in the place of each, by the number of its probe. Those of a family all have the same warnings. */
    Map<Integer, Probe> placeholders() {
        Map<Integer, Probe> probes = new HashMap<>();
        refused.forEach((family, gone) -> {
            Probe nowhere = Probe.nowhere(
                    LeftOut.sentences(gone, sizeOf(family), job -> job.space().describe(job.address())));
            gone.keySet().forEach(job -> probes.put(job.probe(), nowhere));
        });
        return probes;
    }
}
