package tracegate.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.plan.request.Scope;
import tracegate.platform.support.Failure;

/** SCOPE on the command line. */
final class ScopeOptions {
    @Option(names = "--pid", paramLabel = "N", description = "Trace this process, with all its threads. Repeatable.")
    List<Integer> pids = new ArrayList<>();

    @Option(names = "--cgroup", paramLabel = "PATH", description = "Trace this cgroup v2 directory and those below it.")
    @Nullable
    Path cgroup;

    @Option(
            names = "--children",
            description = "Trace what is started from this GDB; with --pid, that process's descendants too.")
    boolean children;

    Scope scope() {
        List<Scope> given = new ArrayList<>();
        if (!pids.isEmpty()) {
            given.add(children ? new Scope.Families(pids) : new Scope.Processes(pids));
        }
        if (cgroup != null) {
            given.add(new Scope.Cgroup(cgroup));
        }
        if (children && pids.isEmpty()) {
            given.add(new Scope.Children());
        }
        if (given.size() > 1) {
            throw new Failure("--cgroup excludes --pid and --children", "give one kind of scope");
        }
        return given.isEmpty() ? new Scope.Everything() : given.getFirst();
    }
}
