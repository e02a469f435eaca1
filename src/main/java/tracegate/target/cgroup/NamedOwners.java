package tracegate.target.cgroup;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Suggestions;

/** The cgroups that have all of these names. */
public record NamedOwners(List<OwnerName> names) {
    private static final int MAX_LISTED = 8;
    private static final List<String> USUAL_PATHS = List.of(
            "/machine.slice/libpod-ID.scope",
            "/libpod_parent/libpod-ID",
            "/system.slice/docker-ID.scope",
            "/docker/ID");

    public Predicate<Owner> testOn(CgroupTree tree) {
        return names.stream()
                .map(name -> name.testOn(tree.runtimes().root()))
                .reduce(Predicate::and)
                .orElseThrow();
    }

    public Optional<OwnerName> ofKind(Owner.Kind kind) {
        return names.stream().filter(name -> name.kind() == kind).findFirst();
    }

    public boolean isContained() {
        return ofKind(Owner.Kind.CONTAINER).or(() -> ofKind(Owner.Kind.POD)).isPresent();
    }

    public List<Integer> members() {
        CgroupTree tree = CgroupTree.ofNode();
        return tree.membersOf(testOn(tree));
    }

    /** The paths that systemd is going to give a plain service, or Podman and Docker the containers that have been created. */
    public Stream<String> foreseenPaths(CgroupTree tree) {
        OwnerName name = names.getFirst();
        if (names.size() > 1 || name.kind() == Owner.Kind.POD) {
            return Stream.empty();
        }
        if (name.kind() == Owner.Kind.UNIT) {
            return name.isPattern()
                    ? Stream.empty()
                    : Stream.of("/system.slice/" + name.unitOn(tree.runtimes().root()));
        }
        Predicate<Owner> test = testOn(tree);
        return tree.runtimes()
                .allContainers()
                .filter(each -> test.test(new Owner("", "", each.name(), each.id(), each.pod())))
                .flatMap(each -> USUAL_PATHS.stream().map(path -> path.replace("ID", each.id())));
    }

    /** {@code found} are the topmost cgroups that have the names now. */
    public void requireUnambiguous(List<Owner> found) {
        Optional<OwnerName> container =
                ofKind(Owner.Kind.CONTAINER).filter(name -> !name.isPattern() && names.size() == 1);
        List<String> meanings = found.stream()
                .map(owner -> owner.pod().isEmpty()
                        ? owner.container() + " (" + owner.containerId().replaceFirst("(?<=^\\p{XDigit}{12}).*", "")
                                + ")"
                        : owner.container() + " in pod " + owner.pod())
                .distinct()
                .sorted()
                .toList();
        if (container.isPresent() && meanings.size() > 1) {
            throw new Failure(
                    "--%s could mean %s%s"
                            .formatted(
                                    container.get(),
                                    meanings.stream().limit(MAX_LISTED).collect(joining(" or ")),
                                    meanings.size() > MAX_LISTED ? " or others" : ""),
                    "give more of its id, or add --pod; for all of them, write the name as a pattern, as in '"
                            + container.get().text() + "*'");
        }
    }

    /** Empty if the machine knows each name, although it may not be running. */
    public Optional<Failure> unknownOn(CgroupTree tree, List<CgroupTree.Cgroup> running) {
        for (OwnerName name : names) {
            List<String> known = Stream.concat(
                            running.stream().map(each -> each.owner().name(name.kind())),
                            name.namesOnDisk(tree.runtimes()))
                    .filter(each -> !each.isEmpty())
                    .distinct()
                    .sorted()
                    .toList();
            Predicate<Owner> test = name.testOn(tree.runtimes().root());
            if (running.stream().map(CgroupTree.Cgroup::owner).noneMatch(test)
                    && known.stream()
                            .map(each -> new Owner("/" + each, each, each, "", each))
                            .noneMatch(test)) {
                List<String> typed = known.stream()
                        .map(each -> name.text().endsWith(".service") ? each : each.replaceFirst("\\.service$", ""))
                        .toList();
                return Optional.of(new Failure(
                        "this machine has no " + name,
                        Suggestions.among(typed, name.text(), listOf(name.kind(), typed))));
            }
        }
        return Optional.empty();
    }

    private static String listOf(Owner.Kind kind, List<String> known) {
        return known.isEmpty() || known.size() > MAX_LISTED
                ? "'tracegate trace sched:sched_switch --by " + kind.word() + "' shows those that run"
                : "it has " + String.join(", ", known);
    }

    @Override
    public String toString() {
        return names.stream().map(OwnerName::toString).collect(joining(" in "));
    }
}
