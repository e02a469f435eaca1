package tracegate.plan.request;

import java.nio.file.Path;
import java.util.List;

/** Whose hits are traced. */
public sealed interface Scope {
    /** Everyone's but the tracer's own. */
    record Everything() implements Scope {}

    record Processes(List<Integer> pids) implements Scope {}

    /** These processes and their descendants, old and new. */
    record Families(List<Integer> pids) implements Scope {}

    /** A cgroup v2 directory, with everything below it. */
    record Cgroup(Path directory) implements Scope {}

    /** What a process starts, however indirectly. That process is the front end's to name. */
    record Children() implements Scope {}
}
