package tracegate.fleet;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;
import tracegate.platform.bpf.Link;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.platform.support.JsonTree;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Suggestions;
import tracegate.platform.support.Text;
import tracegate.result.data.TracedText;
import tracegate.target.cgroup.OwnerName;

/** Gives a fleet the nodes of a Kubernetes cluster, through a pod on each. */
public final class Cluster implements AutoCloseable {
    private static final Duration TIME_TO_START = Duration.ofMinutes(4);
    private static final Duration TIME_TO_CLEAN = Duration.ofSeconds(30);
    private static final Pattern NO_IMAGE = Pattern.compile("ErrImage.*|ImagePullBackOff|InvalidImageName");
    private static final byte[] NO_INPUT = {};

    private final Kubectl kubectl;
    private final Fleet fleet;
    private final TracerJob job;
    /** The name of Tracegate's pod on each node, once that pod runs. */
    private final Map<String, CompletableFuture<String>> pods = new ConcurrentHashMap<>();

    private final List<Link> watches = new CopyOnWriteArrayList<>();
    private final CompletableFuture<?> interrupted;
    private final AtomicBoolean hasComplained = new AtomicBoolean();
    private @Nullable Process janitor;

    public Cluster(Kubectl kubectl, String image, Fleet fleet, CompletableFuture<?> interrupted) {
        this.interrupted = interrupted;
        this.kubectl = kubectl;
        this.fleet = fleet;
        this.job = new TracerJob(HexFormat.of().toHexDigits(new SecureRandom().nextInt()), image);
    }

    public void addNodes(String selector) {
        List<String> nodes = kubectl.run(
                        "cannot list the nodes",
                        interrupted,
                        NO_INPUT,
                        "get",
                        "nodes",
                        "--selector=" + selector,
                        "--output=name")
                .lines()
                .map(line -> line.replaceFirst("^node/", ""))
                .toList();
        if (nodes.isEmpty() || nodes.size() > Fleet.MAX_MACHINES) {
            throw new Failure(
                    "--nodes '" + selector + "' chooses " + Text.count(nodes.size(), "node")
                            + (nodes.isEmpty() ? "" : ", and the limit is " + Fleet.MAX_MACHINES),
                    "'kubectl get nodes --show-labels' shows what there is to choose by");
        }
        launchOn(nodes);
    }

    /** Adds the nodes of the pods that have the name, and any node on which such a pod is made later. */
    public void followPods(OwnerName name) {
        String namespace = name.text().substring(0, name.text().indexOf('/'));
        Glob wanted = new Glob(name.text());
        // Of two options for the namespace, kubectl takes the last.
        String where = Glob.isPattern(namespace) ? "--all-namespaces" : "--namespace=" + namespace;
        Map<String, String> nodes = kubectl.run(
                        "cannot list the pods of " + namespace,
                        interrupted,
                        NO_INPUT,
                        "get",
                        "pods",
                        where,
                        "--output=jsonpath={range .items[*]}{.metadata.namespace}/{.metadata.name}={.spec.nodeName}{\"\\n\"}{end}")
                .lines()
                .map(line -> line.split("=", -1))
                .filter(pod -> pod.length == 2 && !pod[1].isEmpty())
                .collect(toMap(pod -> pod[0], pod -> pod[1], (first, _) -> first, TreeMap::new));
        List<String> chosen = nodes.entrySet().stream()
                .filter(pod -> wanted.matches(pod.getKey()))
                .map(Map.Entry::getValue)
                .distinct()
                .toList();
        if (chosen.isEmpty()) {
            throw new Failure(
                    "no node of the cluster has a " + name,
                    Suggestions.among(
                            List.copyOf(nodes.keySet()),
                            name.text(),
                            "'kubectl get pods -A' shows them; to wait for one, add --nodes"));
        }
        fleet.endWithFirst();
        launchOn(chosen);
        watches.add(kubectl.watchPods(
                List.of(where, "--field-selector=spec.nodeName!="),
                List.of(".metadata.namespace", ".metadata.name", ".spec.nodeName"),
                pod -> {
                    if (wanted.matches(pod.getFirst() + "/" + pod.get(1)) && !fleet.has(pod.getLast())) {
                        follow(pod.getLast());
                    }
                },
                this::complain));
    }

    private void complain(String words) {
        if (!hasComplained.getAndSet(true)) {
            Messages.note("cannot watch the pods, and goes on trying: " + TracedText.oneLine(words));
        }
    }

    private void follow(String node) {
        try {
            launchOn(List.of(node));
        } catch (CancellationException _) {
            // The run is ending, and takes no more machines.
        } catch (Failure e) {
            pods.computeIfAbsent(node, _ -> new CompletableFuture<>()).completeExceptionally(e);
            fleet.add(node, new ThroughPod(node));
        }
    }

    private synchronized void launchOn(List<String> nodes) {
        String ours = "--selector=" + TracerJob.LABEL + "=" + job.run();
        if (janitor == null) {
            // This shell's input ends when Tracegate does, however that comes about.
            janitor = Subprocesses.start(Stream.concat(
                            Stream.of("/bin/sh", "-c", "read -r _; exec \"$@\" >/dev/null 2>&1", "tracegate"),
                            kubectl.command("delete", "jobs", ours, "--wait=false").stream())
                    .toList());
            watches.add(kubectl.watchPods(
                    List.of(ours),
                    List.of(
                            ".spec.nodeName",
                            ".metadata.name",
                            ".status.phase",
                            ".status.reason",
                            ".status.containerStatuses[*].state.waiting.reason"),
                    this::look,
                    this::complain));
        }
        List<Object> jobs = new ArrayList<>();
        for (String node : nodes) {
            pods.put(node, new CompletableFuture<>());
            jobs.add(job.on(node, pods.size()));
        }
        kubectl.run(
                "cannot create Tracegate's jobs",
                interrupted,
                JsonTree.write(Map.of("apiVersion", "v1", "kind", "List", "items", jobs)),
                "create",
                "--validate=false",
                "--filename=-");
        nodes.forEach(node -> fleet.add(node, new ThroughPod(node)));
    }

    private void look(List<String> fields) {
        CompletableFuture<String> pod = pods.getOrDefault(fields.getFirst(), new CompletableFuture<>());
        String phase = fields.get(2);
        if (phase.equals("Running")) {
            pod.complete(fields.get(1));
        } else if (NO_IMAGE.matcher(fields.getLast()).matches()) {
            pod.completeExceptionally(new Failure(
                    "it cannot get the image " + job.image() + " (" + fields.getLast() + ")",
                    "publish the build's tracegate-image.tar in a registry, and name it with --image"));
        } else if (phase.equals("Failed")) {
            pod.completeExceptionally(new Failure(
                    "Tracegate's pod failed there (" + fields.get(3) + ")", "'kubectl get events' says more"));
        }
    }

    private final class ThroughPod implements Transport {
        private final String node;

        ThroughPod(String node) {
            this.node = node;
        }

        @Override
        public List<String> command() throws InterruptedException {
            try {
                String pod = requireNonNull(pods.get(node)).get(TIME_TO_START.toSeconds(), TimeUnit.SECONDS);
                return Stream.concat(
                                kubectl.command("exec", "--stdin", "--container=tracegate", pod, "--").stream(),
                                TracerJob.SESSION.stream())
                        .toList();
            } catch (ExecutionException e) {
                throw (Failure) requireNonNull(e.getCause());
            } catch (TimeoutException e) {
                throw new Failure(
                        "Tracegate's pod did not start there in " + TIME_TO_START.toMinutes() + " minutes",
                        "'kubectl get events' says why; the namespace has to allow privileged pods, and --namespace chooses another",
                        e);
            }
        }

        @Override
        public Optional<Failure> diagnose(int status, String said) {
            return Optional.of(new Failure(
                            "kubectl may not run a command in Tracegate's pod", "allow get and create on pods/exec"))
                    .filter(_ -> said.contains("pods/exec"));
        }
    }

    /** Has the jobs deleted. If that fails, the cluster deletes each once its pod has ended. */
    @Override
    public synchronized void close() {
        watches.forEach(Link::close);
        if (janitor != null) {
            IOUtils.closeQuietly(janitor.getOutputStream());
            janitor.onExit()
                    .completeOnTimeout(janitor, TIME_TO_CLEAN.toSeconds(), TimeUnit.SECONDS)
                    .join();
        }
    }
}
