package tracegate.target.cgroup;

import static java.util.stream.Collectors.toMap;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.JsonTree;

/** What Docker, Podman, CRI-O, containerd and the kubelet keep on disk under {@code root}. Each writes it before it makes the cgroup. */
public record RuntimeFiles(Path root) {
    private static final List<String> CONTAINERD_TASKS =
            List.of("run/containerd/io.containerd.runtime.v2.task", "run/k3s/containerd/io.containerd.runtime.v2.task");
    private static final int MAX_DRIVERS = 8;
    private static final String POD_LOGS = "var/log/pods";
    private static final Pattern GRAPH_ROOT = Pattern.compile("(?m)^\\s*graphroot\\s*=\\s*\"/(.+)\"");
    private static final Pattern USER_SLICE = Pattern.compile("/user-(\\d+)\\.slice/");

    /** {@code path} is that of the cgroup, which seems by its name to belong to a container with this id. */
    Optional<Container> container(String id, String path) {
        return ofDocker(id)
                .or(() -> ofContainerd(id, path))
                .or(() -> inStorage(storagesFor(path))
                        .filter(each -> each.id().equals(id))
                        .findFirst());
    }

    /** Also those that do not run at present. */
    Stream<Container> allContainers() {
        return Stream.concat(namesIn(dockerFolder()).flatMap(id -> ofDocker(id).stream()), inStorage(storagesFor("")));
    }

    /** The lists that Podman replaces, and the folder in which Docker makes another, whenever a container is created. */
    public List<Path> lists() {
        return Stream.concat(listsIn(storagesFor("")), Stream.of(dockerFolder()))
                .toList();
    }

    private Path dockerFolder() {
        String moved = JsonTree.in(root.resolve("etc/docker/daemon.json"))
                .get("data-root")
                .text();
        return Path.of(root.toString(), moved.isEmpty() ? "var/lib/docker" : moved, "containers");
    }

    private Optional<Container> ofDocker(String id) {
        return Optional.of(JsonTree.in(dockerFolder().resolve(id).resolve("config.v2.json"))
                        .get("Name")
                        .text())
                .filter(name -> name.startsWith("/"))
                .map(name -> Container.named(id, name.substring(1)));
    }

    /** Any word can be an id for containerd, so its cgroup has to match too. A path with colons is one that systemd expands. */
    Optional<Container> ofContainerd(String id, String path) {
        return CONTAINERD_TASKS.stream()
                .map(root::resolve)
                .flatMap(tasks -> namesIn(tasks).map(tasks::resolve))
                .filter(space -> Files.isDirectory(space.resolve(id)))
                .map(space -> JsonTree.in(space.resolve(id).resolve("config.json")))
                .filter(spec -> {
                    String cgroup = spec.get("linux").get("cgroupsPath").text();
                    return cgroup.endsWith(":" + id) || (!cgroup.isEmpty() && path.endsWith(cgroup));
                })
                .map(spec -> byAnnotations(id, spec.get("annotations")))
                .findFirst();
    }

    private static Container byAnnotations(String id, JsonTree annotations) {
        Function<String, String> ofKubelet =
                key -> annotations.get("io.kubernetes.cri." + key).text();
        if (!ofKubelet.apply("sandbox-name").isEmpty()) {
            return new Container(
                    id,
                    ofKubelet.apply("container-name").isEmpty() ? Container.SANDBOX : ofKubelet.apply("container-name"),
                    ofKubelet.apply("sandbox-namespace") + "/" + ofKubelet.apply("sandbox-name"));
        }
        String given = annotations.get("nerdctl/name").text();
        return new Container(id, given.isEmpty() ? id : given, "");
    }

    /** The machine's storage of containers, and that of the user in whose slice the cgroup is. */
    private Stream<Path> storagesFor(String path) {
        Matcher moved = GRAPH_ROOT.matcher(KernelFiles.readIfPresent(root.resolve("etc/containers/storage.conf"))
                .orElse(""));
        Stream<Path> ofUser = USER_SLICE
                .matcher(path)
                .results()
                .flatMap(user -> homeOf(user.group(1)).stream())
                .map(home -> Path.of(root.toString(), home, ".local/share/containers/storage"));
        return Stream.concat(
                Stream.of(root.resolve(moved.find() ? moved.group(1) : "var/lib/containers/storage")), ofUser);
    }

    private Optional<String> homeOf(String user) {
        return KernelFiles.readIfPresent(root.resolve("etc/passwd"))
                .orElse("")
                .lines()
                .map(line -> line.split(":", -1))
                .filter(fields -> fields.length > 5 && fields[2].equals(user))
                .map(fields -> fields[5])
                .findFirst();
    }

    /** Each storage driver has a folder, with a second list for the containers that were started with --rm. */
    private static Stream<Path> listsIn(Stream<Path> storages) {
        return storages.flatMap(storage -> namesIn(storage)
                        .filter(name -> name.endsWith("-containers"))
                        .limit(MAX_DRIVERS)
                        .map(storage::resolve))
                .flatMap(folder ->
                        Stream.of("containers.json", "volatile-containers.json").map(folder::resolve));
    }

    private static Stream<Container> inStorage(Stream<Path> storages) {
        return listsIn(storages)
                .flatMap(list -> listAt(list).elements().stream())
                .flatMap(entry -> entry.get("names").elements().stream()
                        .limit(1)
                        .map(name -> Container.named(entry.get("id").text(), name.text())));
    }

    /** A user may have put anything in their own storage, such as a pipe, or a link to a file of the kernel's whose reading blocks. */
    private static JsonTree listAt(Path list) {
        try (HeldFile held = HeldFile.plainAt(list).orElse(null)) {
            return held == null ? JsonTree.NOTHING : JsonTree.in(held.path());
        }
    }

    public boolean hasKubelet() {
        return Files.isDirectory(root.resolve(POD_LOGS));
    }

    /** The pods of this node by their uids. The kubelet has a folder of logs for each, called NAMESPACE_NAME_UID. */
    public Map<String, String> pods() {
        return namesIn(root.resolve(POD_LOGS))
                .map(name -> name.split("_", -1))
                .filter(parts -> parts.length == 3)
                .collect(toMap(parts -> parts[2], parts -> parts[0] + "/" + parts[1], (first, _) -> first));
    }

    static Stream<String> namesIn(Path folder) {
        return Stream.ofNullable(folder.toFile().list()).flatMap(Stream::of);
    }
}
