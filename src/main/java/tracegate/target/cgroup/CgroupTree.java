package tracegate.target.cgroup;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.Cgroups;
import tracegate.platform.linux.Node;
import tracegate.platform.support.Failure;
import tracegate.platform.support.JsonTree;

/** The hierarchy of cgroup v2 that is mounted at {@code top}. */
public record CgroupTree(Path top, RuntimeFiles runtimes) {
    private static final Pattern UNIT = Pattern.compile(".+\\.(service|scope|socket|mount|swap)");
    /** The kubelet's name for a pod's cgroup, in which systemd has underscores for the uid's dashes. */
    private static final Pattern POD = Pattern.compile("(?:.*-)?pod([\\p{XDigit}_-]{32,36})(?:\\.slice)?");
    /** Podman's and CRI-O's monitor has a cgroup with the container's id too, and is no part of the container. */
    private static final Pattern CONTAINER = Pattern.compile("(?!.*conmon)(?:.*[-:])?(\\p{XDigit}{64})(?:\\.scope)?");

    private static final int SHORT_ID = 12;

    /** A cgroup's id is its folder's inode number. The top has the parent 0. */
    public record Cgroup(long id, long parent, Owner owner) {}

    public static CgroupTree ofNode() {
        Path root = Node.root();
        return Stream.of("sys/fs/cgroup", "sys/fs/cgroup/unified")
                .map(root::resolve)
                .filter(CgroupTree::isCgroup)
                .findFirst()
                .map(top -> new CgroupTree(top, new RuntimeFiles(root)))
                .orElseThrow(() -> new Failure(
                        "units, containers and pods are known by their cgroups, and cgroup v2 is not mounted",
                        "mount it: mount -t cgroup2 none /sys/fs/cgroup"));
    }

    /** The hierarchy that has this folder, wherever that is mounted. */
    public static CgroupTree around(Path directory) {
        Path top = realPathOf(directory);
        while (top.getParent() != null && isCgroup(top.getParent())) {
            top = requireNonNull(top.getParent());
        }
        return new CgroupTree(top, new RuntimeFiles(Node.root()));
    }

    private static Path realPathOf(Path directory) {
        Failure refusal = new Failure(
                "--cgroup " + directory + ": this is not a cgroup v2 directory",
                "give a directory under the cgroup2 mount, such as /sys/fs/cgroup/system.slice");
        try {
            return Optional.of(directory.toRealPath())
                    .filter(CgroupTree::isCgroup)
                    .orElseThrow(() -> refusal);
        } catch (IOException _) {
            throw refusal;
        }
    }

    private static boolean isCgroup(Path directory) {
        return Files.exists(directory.resolve("cgroup.controllers"));
    }

    /** The {@link Owner#path} of a folder in this hierarchy. */
    public String pathOf(Path directory) {
        return "/" + top.relativize(realPathOf(directory));
    }

    public Path folderOf(Owner owner) {
        return Path.of(top.toString(), owner.path());
    }

    /** Each comes after its parent. */
    public List<Cgroup> all() {
        List<Cgroup> found = new ArrayList<>();
        collect(top, 0, Owner.TOP, found);
        return found;
    }

    private void collect(Path folder, long parent, Owner owner, List<Cgroup> found) {
        try (DirectoryStream<Path> children = Files.newDirectoryStream(folder, Files::isDirectory)) {
            long id = (long) Files.getAttribute(folder, "unix:ino");
            found.add(new Cgroup(id, parent, owner));
            for (Path child : children) {
                collect(child, id, ownerOfChild(owner, String.valueOf(child.getFileName())), found);
            }
        } catch (IOException | DirectoryIteratorException _) {
            // The cgroup has been removed meanwhile.
        }
    }

    /** What a container makes below its own cgroup is the container's, whatever it is called. */
    public Owner ownerOfChild(Owner parent, String name) {
        String path = parent.pathOfChild(name);
        if (!parent.container().isEmpty()) {
            return new Owner(path, parent.unit(), parent.container(), parent.containerId(), parent.pod());
        }
        Optional<Container> container = containerAt(path, name);
        return new Owner(
                path,
                // systemd puts an underscore before a name that the kernel might take for a controller's file.
                UNIT.matcher(name).matches() ? name.replaceFirst("^_", "") : parent.unit(),
                container.map(Container::name).orElse(""),
                container.map(Container::id).orElse(""),
                container
                        .map(Container::pod)
                        .filter(pod -> !pod.isEmpty())
                        .or(() -> podIn(path))
                        .orElse(""));
    }

    private Optional<Container> containerAt(String path, String name) {
        Matcher id = CONTAINER.matcher(name);
        return id.matches()
                ? runtimes.container(id.group(1), path)
                        .or(() -> Optional.of(
                                new Container(id.group(1), id.group(1).substring(0, SHORT_ID), "")))
                : runtimes.ofContainerd(name, path);
    }

    /** Loads the code that names a container, which would otherwise take longer than the first container takes to start. */
    public void rehearse() {
        ownerOfChild(Owner.TOP, "0".repeat(64));
        JsonTree.rehearse();
    }

    /** Whether the cgroup is one that the kubelet has made for a pod. */
    public static boolean isOfPod(Owner owner) {
        return POD.matcher(owner.path().substring(owner.path().lastIndexOf('/') + 1))
                .matches();
    }

    private Optional<String> podIn(String path) {
        return Stream.of(path.split("/", -1))
                .map(POD::matcher)
                .filter(Matcher::matches)
                .flatMap(uid ->
                        Optional.ofNullable(runtimes.pods().get(uid.group(1).replace('_', '-'))).stream())
                .findFirst();
    }

    /** The cgroups that pass the test while their parents do not. */
    public static List<Owner> topmost(List<Cgroup> all, Predicate<Owner> test) {
        Set<Long> passing = all.stream()
                .filter(each -> test.test(each.owner()))
                .map(Cgroup::id)
                .collect(toSet());
        return all.stream()
                .filter(each -> passing.contains(each.id()) && !passing.contains(each.parent()))
                .map(Cgroup::owner)
                .toList();
    }

    public List<Integer> membersOf(Predicate<Owner> test) {
        return topmost(all(), test).stream()
                .flatMap(owner -> Cgroups.membersOf(folderOf(owner)).stream())
                .toList();
    }
}
