package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.fleet.Fleet;
import tracegate.fleet.Kubectl;
import tracegate.fleet.Machines;
import tracegate.fleet.SshTransport;
import tracegate.plan.request.Scope;
import tracegate.platform.linux.Node;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.target.cgroup.NamedOwners;
import tracegate.target.cgroup.Owner;
import tracegate.target.cgroup.OwnerName;
import tracegate.target.cgroup.RuntimeFiles;

/** The machines that {@code trace} is to run on, if not on this one. */
final class FleetOptions {
    private static final String IMAGE_VARIABLE = "TRACEGATE_IMAGE";

    @Option(
            names = "--host",
            paramLabel = "HOST",
            split = ",",
            description = "Trace on this machine, through ssh. Repeatable.")
    List<String> hosts = new ArrayList<>();

    @Option(
            names = "--nodes",
            paramLabel = "SELECTOR",
            description = "Trace on the Kubernetes nodes with these labels, through kubectl; '' is all.")
    @Nullable
    String nodes;

    @Option(
            names = "--image",
            paramLabel = "NAME",
            description = "Tracegate's container image, as the nodes pull it (default $" + IMAGE_VARIABLE + ").")
    @Nullable
    String image;

    @Option(
            names = "--namespace",
            paramLabel = "NAME",
            description = "Where Tracegate's pods go, if not in kubectl's current namespace.")
    @Nullable
    String namespace;

    @Option(
            names = "--parallel",
            paramLabel = "N",
            description = "Connect to this many machines at a time (default 64).")
    int parallel = 64;

    /** Empty if the run is on this machine. */
    Optional<Machines> machinesFor(Scope scope) {
        if (!hosts.isEmpty() && nodes != null) {
            throw new Misuse(new Failure("--host and --nodes exclude each other", "choose the machines one way"));
        }
        if (parallel < 1 || hosts.size() > Fleet.MAX_MACHINES) {
            throw new Failure(
                    parallel < 1
                            ? "--parallel " + parallel + " would connect to nothing"
                            : "there are " + Text.count(hosts.size(), "machine"),
                    "give 1 to " + Fleet.MAX_MACHINES);
        }
        if (!hosts.isEmpty()) {
            List<String> distinct = hosts.stream().distinct().toList();
            return Optional.of(new Machines.Hosts(distinct.stream()
                    .map(host -> new SshTransport(host, distinct.size() == 1))
                    .toList()));
        }
        if (nodes != null) {
            Kubectl kubectl = kubectl()
                    .orElseThrow(() -> new Failure(
                            "--nodes needs kubectl, which is not on the PATH",
                            "install it, and check that 'kubectl get nodes' works"));
            return Optional.of(new Machines.Nodes(kubectl, imageName(), nodes));
        }
        return scope instanceof Scope.Named(NamedOwners names)
                ? names.ofKind(Owner.Kind.POD).flatMap(this::nodesOf)
                : Optional.empty();
    }

    /** A node that has no kubectl waits for the pod to come to it. */
    private Optional<Machines> nodesOf(OwnerName pod) {
        RuntimeFiles here = new RuntimeFiles(Node.root());
        if (here.pods().values().stream().anyMatch(new Glob(pod.text())::matches)
                || (here.hasKubelet() && kubectl().isEmpty())) {
            if (pod.isPattern()) {
                Messages.note("only this node's pods are traced; add --nodes '' for those of the whole cluster");
            }
            return Optional.empty();
        }
        Kubectl kubectl = kubectl()
                .orElseThrow(() -> new Failure(
                        "this machine is no Kubernetes node, and has no kubectl on the PATH to find " + pod + " with",
                        "install kubectl, or name the pod's node with --host"));
        return Optional.of(new Machines.NodesOfPod(kubectl, imageName(), pod));
    }

    private Optional<Kubectl> kubectl() {
        return Kubectl.find(Optional.ofNullable(namespace));
    }

    /** The usual name is in no public registry, from which a node might pull a stranger's image and run it with all rights. */
    private String imageName() {
        return Optional.ofNullable(image)
                .or(() -> Optional.ofNullable(System.getenv(IMAGE_VARIABLE)))
                .orElse("localhost/tracegate:" + Main.version());
    }
}
