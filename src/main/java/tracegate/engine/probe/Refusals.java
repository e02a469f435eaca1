package tracegate.engine.probe;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.support.Failure;
import tracegate.platform.support.LeftOut;

/** The locations that took no probe. Such a location is left out, unless its family would then have no probe at all. */
final class Refusals {

    private final Map<PlannedProbe.Family, List<Job>> families;
    private final Map<PlannedProbe.Family, Map<Job, Failure>> refused = new HashMap<>();

    Refusals(List<Job> jobs) {
        families = jobs.stream().collect(groupingBy(job -> job.probe().family()));
    }

    /** Throws if the job was the last of its family. */
    void add(Job job, Failure cause) {
        Map<Job, Failure> gone = refused.computeIfAbsent(job.probe().family(), _ -> new LinkedHashMap<>());
        gone.put(job, cause);
        if (gone.size() == sizeOf(job.probe().family())) {
            throw gone.values().iterator().next().at(job.probe().title());
        }
    }

    int sizeOf(PlannedProbe.Family family) {
        return requireNonNull(families.get(family)).size();
    }

    /** What stands in the place of each, by the number of its probe. Those of a family all have the same warnings. */
    Map<Integer, Probe> placeholders() {
        Map<Integer, Probe> probes = new HashMap<>();
        refused.forEach((family, gone) -> {
            Probe nowhere = Probe.nowhere(
                    LeftOut.sentences(gone, sizeOf(family), job -> job.point().describe()));
            gone.keySet().forEach(job -> probes.put(job.id(), nowhere));
        });
        return probes;
    }
}
