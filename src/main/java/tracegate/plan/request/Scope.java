package tracegate.plan.request;

import java.nio.file.Path;
import java.util.List;
import tracegate.target.cgroup.NamedOwners;

/** Whose hits are traced. */
public sealed interface Scope {
    /** Everyone's but the tracer's own. */
    record Everything() implements Scope {}

    record Processes(List<Integer> pids) implements Scope {}

    /** These processes and their descendants, old and new. */
    record Families(List<Integer> pids) implements Scope {}

    /** A cgroup v2 directory, with everything below it. */
    record Cgroup(Path directory) implements Scope {}

    /** Whichever cgroups are a unit's, a container's or a pod's. */
    record Named(NamedOwners names) implements Scope {}

    /** What a process starts, however indirectly. That process is the front end's to name. */
    record Children() implements Scope {}

    default boolean isOfCgroups() {
        return this instanceof Cgroup || this instanceof Named;
    }
}
