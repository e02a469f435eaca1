package tracegate.probe;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.support.Failure;

/** The locations that took no probe. Each is left out, unless that leaves its family none. */
final class Refusals {
    private static final int MAX_NAMED = 3;

    private final Map<Integer, List<Job>> families;
    private final Map<Integer, List<Job>> refused = new HashMap<>();
    private final Map<Integer, Failure> firstCauses = new HashMap<>();

    Refusals(List<Job> jobs) {
        families = jobs.stream().collect(groupingBy(Job::family));
    }

    /** Throws if it was the last of its family. */
    void add(Job job, Failure cause) {
        List<Job> gone = refused.computeIfAbsent(job.family(), _ -> new ArrayList<>());
        gone.add(job);
        Failure first = firstCauses.computeIfAbsent(job.family(), _ -> cause);
        if (gone.size() == sizeOf(job.family())) {
            throw first.at(job.title());
        }
    }

    int sizeOf(int family) {
        return requireNonNull(families.get(family)).size();
    }

    /** What stands in the place of each, by the number of its probe. Those of a family all have the same warning. */
    Map<Integer, Probe> placeholders() {
        Map<Integer, Probe> probes = new HashMap<>();
        refused.forEach((family, gone) -> {
            String places = gone.stream()
                    .limit(MAX_NAMED)
                    .map(job -> job.space().describe(job.address()))
                    .collect(joining(", "));
            Probe nowhere = Probe.nowhere("leaving out %d of %d locations (%s%s), whose hits are not seen: %s"
                    .formatted(
                            gone.size(),
                            sizeOf(family),
                            places,
                            gone.size() > MAX_NAMED ? ", ..." : "",
                            requireNonNull(firstCauses.get(family)).problem()));
            gone.forEach(job -> probes.put(job.probe(), nowhere));
        });
        return probes;
    }
}
