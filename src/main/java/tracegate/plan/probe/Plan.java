package tracegate.plan.probe;

import static java.util.stream.Collectors.toSet;

import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.TraceVariable;

/**
 * The probes that a run is to have. Each has an id, which its frames carry. Ids count from 0, and a later plan of the same
 * run never gives one to another probe.
 *
 * @param nextId the id that the next probe gets
 */
public record Plan(NavigableMap<Integer, PlannedProbe> probes, int nextId, List<TraceVariable> variables) {
    /** What has to be attached and detached to get from one plan to a later plan. */
    public record Difference(NavigableMap<Integer, PlannedProbe> added, Set<Integer> removed) {}

    public Plan {
        probes = Collections.unmodifiableNavigableMap(new TreeMap<>(probes));
        variables = List.copyOf(variables);
    }

    public static Plan empty(List<TraceVariable> variables) {
        return new Plan(new TreeMap<>(), 0, variables);
    }

    public Plan with(List<PlannedProbe> more) {
        if (nextId + more.size() > ControlLayout.MAX_PROBES) {
            throw new Failure(
                    "this takes %s, and the limit is %d"
                            .formatted(Text.count((long) nextId + more.size(), "probe"), ControlLayout.MAX_PROBES),
                    "narrow the patterns");
        }
        NavigableMap<Integer, PlannedProbe> all = new TreeMap<>(probes);
        for (int i = 0; i < more.size(); i++) {
            all.put(nextId + i, more.get(i));
        }
        return new Plan(all, nextId + more.size(), variables);
    }

    public Plan without(Set<Integer> ids) {
        NavigableMap<Integer, PlannedProbe> rest = new TreeMap<>(probes);
        rest.keySet().removeAll(ids);
        return new Plan(rest, nextId, variables);
    }

    public Difference since(Plan earlier) {
        return new Difference(
                probes.tailMap(earlier.nextId, true),
                earlier.probes.keySet().stream()
                        .filter(id -> !probes.containsKey(id))
                        .collect(toSet()));
    }
}
