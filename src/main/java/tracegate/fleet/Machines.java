package tracegate.fleet;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import tracegate.platform.support.Failure;
import tracegate.target.cgroup.OwnerName;

/** Which machines a fleet is to have. */
public sealed interface Machines {
    record Hosts(List<SshTransport> transports) implements Machines {}

    record Nodes(Kubectl kubectl, String image, String selector) implements Machines {}

    record NodesOfPod(Kubectl kubectl, String image, OwnerName pod) implements Machines {}

    default boolean isOne() {
        return this instanceof Hosts(List<SshTransport> transports) && transports.size() == 1;
    }

    /** Adds them to the fleet, and gives the cluster, which the caller closes once the fleet has ended. */
    default Optional<Cluster> join(Fleet fleet, CompletableFuture<?> interrupted) {
        return switch (this) {
            case Hosts(List<SshTransport> transports) -> {
                transports.forEach(transport -> fleet.add(transport.host(), transport));
                yield Optional.empty();
            }
            case Nodes(Kubectl kubectl, String image, String selector) ->
                joined(new Cluster(kubectl, image, fleet, interrupted), cluster -> cluster.addNodes(selector));
            case NodesOfPod(Kubectl kubectl, String image, OwnerName pod) ->
                joined(new Cluster(kubectl, image, fleet, interrupted), cluster -> cluster.followPods(pod));
        };
    }

    private static Optional<Cluster> joined(Cluster cluster, Consumer<Cluster> adding) {
        try {
            adding.accept(cluster);
            return Optional.of(cluster);
        } catch (Failure | CancellationException e) {
            cluster.close();
            throw e;
        }
    }
}
