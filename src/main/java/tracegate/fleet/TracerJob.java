package tracegate.fleet;

import java.util.List;
import java.util.Map;
import tracegate.platform.linux.Node;

/**
 * The manifest of a pod that traces one node. The pod's own process only waits, and Tracegate runs through {@code kubectl exec}, whose output
 * no log gets. The pod ends when that session does, and as a finished job's it is then deleted by the cluster.
 */
record TracerJob(String run, String image) {
    static final String LABEL = "tracegate/run";

    /** The session holds the pipe open. Both scripts use the shell's own commands while they wait, so that they make no hits. */
    private static final String WAITING =
            "mkfifo /tmp/session && exec 3<>/tmp/session && read -t 300 _ <&3 && exec 4</tmp/session 3>&- && { read _ <&4; sleep 2; }";

    static final List<String> SESSION = List.of(
            "/bin/sh",
            "-c",
            "echo; until [ -p /tmp/session ]; do sleep 1; done; exec 9>/tmp/session; echo >&9; exec /opt/tracegate/bin/tracegate remote");

    Map<String, Object> on(String node, int number) {
        Map<String, String> labels = Map.of("app.kubernetes.io/name", "tracegate", LABEL, run);
        Map<String, Object> container = Map.of(
                "name",
                "tracegate",
                "image",
                image,
                "imagePullPolicy",
                "IfNotPresent",
                "command",
                List.of("/bin/sh", "-c", WAITING),
                "env",
                List.of(Map.of("name", Node.ROOT, "value", "/proc/1/root")),
                "securityContext",
                Map.of("privileged", true));
        Map<String, Object> pod = Map.of(
                "nodeName",
                node,
                "hostPID",
                true,
                // A node whose network is what has gone wrong can then still be traced.
                "hostNetwork",
                true,
                "restartPolicy",
                "Never",
                "automountServiceAccountToken",
                false,
                "terminationGracePeriodSeconds",
                1,
                "tolerations",
                List.of(Map.of("operator", "Exists")),
                "containers",
                List.of(container));
        return Map.of(
                "apiVersion",
                "batch/v1",
                "kind",
                "Job",
                "metadata",
                Map.of("name", "tracegate-" + run + "-" + number, "labels", labels),
                "spec",
                Map.of(
                        "backoffLimit", 0,
                        "ttlSecondsAfterFinished", 0,
                        "template", Map.of("metadata", Map.of("labels", labels), "spec", pod)));
    }
}
