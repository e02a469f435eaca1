package tracegate.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.plan.request.Scope;
import tracegate.platform.support.Failure;
import tracegate.target.cgroup.NamedOwners;
import tracegate.target.cgroup.Owner;
import tracegate.target.cgroup.OwnerName;

/** SCOPE on the command line. */
final class ScopeOptions {
    @Option(names = "--pid", paramLabel = "N", description = "Trace this process, with all its threads. Repeatable.")
    List<Integer> pids = new ArrayList<>();

    @Option(names = "--cgroup", paramLabel = "PATH", description = "Trace this cgroup v2 directory and those below it.")
    @Nullable
    Path cgroup;

    @Option(names = "--unit", paramLabel = "NAME", description = "Trace this unit of systemd, with its instances.")
    @Nullable
    String unit;

    @Option(
            names = "--container",
            paramLabel = "NAME",
            description = "Trace the container with this name, or an id that starts so.")
    @Nullable
    String container;

    @Option(
            names = "--pod",
            paramLabel = "NAMESPACE/NAME",
            description = "Trace this pod; away from its node, through kubectl.")
    @Nullable
    String pod;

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
        List<OwnerName> names = new ArrayList<>();
        Optional.ofNullable(container).ifPresent(name -> names.add(new OwnerName(Owner.Kind.CONTAINER, name)));
        Optional.ofNullable(pod).ifPresent(name -> names.add(new OwnerName(Owner.Kind.POD, name)));
        if (!names.isEmpty()) {
            given.add(new Scope.Named(new NamedOwners(names)));
        }
        if (unit != null) {
            given.add(new Scope.Named(new NamedOwners(List.of(new OwnerName(Owner.Kind.UNIT, unit)))));
        }
        if (children && pids.isEmpty()) {
            given.add(new Scope.Children());
        }
        if (given.size() > 1) {
            throw new Failure(
                    "each of --cgroup, --unit and --container (or --pod) excludes --pid, --children and the others",
                    "give one kind of scope");
        }
        return given.isEmpty() ? new Scope.Everything() : given.getFirst();
    }
}
