package tracegate.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Background;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Services;
import tracegate.testing.Tracegate;

/** A real API server, kubelet and containerd in a guest. Tracegate and kubectl run outside it, with the rights of the example and no more. */
@Tag("all")
@Tag("fleet")
class KubernetesIT {
    /** Each life of the container opens a file of its own over and over, and ends when the test says so. */
    private static final String WEB = """
            {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "web"}, "spec": {"nodeName": "guest", "hostNetwork": true, "terminationGracePeriodSeconds": 0,
             "volumes": [{"name": "orders", "hostPath": {"path": "/root/orders"}}],
             "containers": [{"name": "server", "image": "localhost/box:latest", "imagePullPolicy": "Never", "volumeMounts": [{"name": "orders", "mountPath": "/orders"}],
              "command": ["/bin/sh", "-c", "read life < /orders/life; true < /etc/first-$life; while [ -e /orders/live-$life ]; do true < /etc/secret-$life; sleep 2; done 2> /dev/null"]}]}}
            """;

    private static Guest guest;
    private static ServerSocket api;
    private static Map<String, String> asTracer;
    private static Map<String, String> asAdmin;

    @BeforeAll
    static void startCluster() throws IOException, NoSuchAlgorithmException {
        guest = Services.boot(
                "6.1", "--memory", "6G", "--no-archive", "--copy", "target/tracegate-image.tar:/root/image.tar");
        String key = Base64.getMimeEncoder()
                .encodeToString(KeyPairGenerator.getInstance("RSA")
                        .generateKeyPair()
                        .getPrivate()
                        .getEncoded());
        guest.put(
                Scratch.write("key", "-----BEGIN PRIVATE KEY-----\n" + key + "\n-----END PRIVATE KEY-----\n"),
                "/root/accounts.key");
        Services.shell(guest, "sh /root/scripts/box.sh; sh /root/scripts/cluster.sh; mkdir /root/orders");
        api = Services.tunnel(guest, 6443);
        asTracer = environmentOf("tracer");
        asAdmin = environmentOf("admin");
        kubectl("create --validate=false -f examples/fleet/rights.yaml");
    }

    @AfterAll
    static void stopCluster() throws IOException {
        api.close();
        guest.close();
    }

    private static Map<String, String> environmentOf(String user) {
        String config = Services.shell(guest, "cat /root/.kube/config")
                .replace("6443", "" + api.getLocalPort())
                .replace("\"admin\"", "\"" + user + "\"");
        return Map.of(
                "KUBECONFIG", Scratch.write("config", config).toString(),
                "KUBECACHEDIR", Scratch.path("cache").toString(),
                "PATH", Outcome.of("guest/fetch-kubernetes").out().strip() + ":" + System.getenv("PATH"));
    }

    private static String kubectl(String arguments) throws IOException {
        try (Background run = new Background(asAdmin, "kubectl " + arguments)) {
            Outcome outcome = run.awaitEnd();
            assertThat(outcome.status()).as(outcome.err()).isZero();
            return outcome.out();
        }
    }

    private static Background tracegate(String arguments) throws IOException {
        return new Background(asTracer, Tracegate.LAUNCHER + " " + arguments + " --namespace tracegate");
    }

    private static void assertNothingStays() throws IOException {
        kubectl("wait -n tracegate --for=delete jobs,pods -l app.kubernetes.io/name=tracegate --timeout=10m");
        assertThat(kubectl("get -n tracegate jobs,pods -l app.kubernetes.io/name=tracegate -o name"))
                .isEmpty();
        Services.shell(
                guest,
                "for i in $(seq 60); do grep -q 'bpf_prog_.*_tg_' /proc/kallsyms || exit 0; sleep 1; done; exit 1");
    }

    private static void beginLife(int life) {
        Services.shell(
                guest, "cd /root/orders; echo %d > life; touch live-%1$d; rm -f live-%d".formatted(life, life - 1));
    }

    @Test
    void aDistantPodIsTracedAcrossItsRestartAndItsReplacement() throws IOException {
        Path web = Scratch.write("web.json", WEB);
        beginLife(1);
        kubectl("create --validate=false -f " + web);
        try (Background misspelt = tracegate("run opens --pod default/wbe")) {
            assertThat(misspelt.awaitEnd().err()).contains("did you mean default/web?");
        }
        try (Background run = tracegate(
                "run opens --pod default/web --if 'filename ~ \"/etc/*\"' syscalls:sys_enter_openat --by 'pod, container' --format json")) {
            run.await("/etc/secret-1");
            beginLife(2);
            run.await("/etc/secret-2");
            kubectl("delete pod web");
            beginLife(3);
            kubectl("create --validate=false -f " + web);
            run.await("/etc/secret-3");
            assertThat(Services.shell(guest, "ls /var/log/pods; cat /var/log/pods/tracegate_*/*/*"))
                    .contains("tracegate_tracegate-")
                    .doesNotContain("secret", "TRACEGATE");
            Outcome outcome = run.pressControlC();

            assertThat(outcome.status()).as(outcome.err()).isZero();
            assertThat(outcome.out())
                    .contains(
                            "/etc/first-2",
                            "/etc/first-3",
                            "\"host\":\"guest\"",
                            "\"by\":{\"pod\":\"default/web\",\"container\":\"server\"}");
            assertThat(Json.linesOf("syscalls:sys_enter_openat", outcome.out()))
                    .allMatch(row -> Json.members(row.get("by")).get("pod").equals("default/web"));
        }
        kubectl("delete pod web");
        assertNothingStays();
    }

    /** With everything on this side killed, the cluster alone is left to clean up. */
    @Test
    void thePodGoesWhenTheNearSideIsGone() throws IOException {
        try (Background run = tracegate("trace sched:sched_process_exec --by unit --every 1s --nodes pool=storage")) {
            run.await("Ctrl-C ends it");
            Services.shell(guest, "/bin/true");
            run.await("relay.service");
            Outcome.of("kill", "-KILL", "--", "-" + run.pid());
        }
        assertNothingStays();
    }

    @Test
    void aMissingImageAndAnEmptyChoiceGetTheirRemedies() throws IOException {
        try (Background noNode = tracegate("run opens --nodes pool=none");
                Background noImage = tracegate("run opens --nodes '' --image localhost/missing:1")) {
            assertThat(noNode.awaitEnd().err()).contains("chooses 0 nodes");
            assertThat(noImage.awaitEnd()).satisfies(outcome -> {
                assertThat(outcome.status()).isOne();
                assertThat(outcome.err()).contains("guest: it cannot get the image localhost/missing:1", "--image");
            });
        }
        assertNothingStays();
    }

    @Test
    void theExampleDaemonSetServesMetrics() throws IOException {
        kubectl("create --validate=false -f examples/fleet/daemonset.yaml");
        // There is no scheduler to place its pod.
        kubectl(
                "patch -n tracegate daemonset tracegate-metrics -p '{\"spec\":{\"template\":{\"spec\":{\"nodeName\":\"guest\"}},\"updateStrategy\":{\"rollingUpdate\":{\"maxUnavailable\":2}}}}'");

        assertThat(
                        Services.shell(
                                guest,
                                "for i in $(seq 100); do /bin/true; wget -qO- http://10.0.0.1:9435/metrics 2> /dev/null | grep '^tracegate_execs' && break; sleep 5; done"))
                .containsPattern("tracegate_execs_total\\{container=\"\",pod=\"\"} \\d+");
        kubectl("delete -n tracegate daemonset tracegate-metrics --cascade=foreground");
    }
}
