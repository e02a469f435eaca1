package tracegate.engine.run;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tracegate.plan.Query;
import tracegate.plan.TracePlan;
import tracegate.plan.request.Place;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.Leases;
import tracegate.target.space.FileSpace;

/** Notices when a file that a one-liner names has been replaced or written to. */
final class FileChanges {
    /** The latest file of one query, with what was last seen at the paths where its successor would appear. */
    private record Watched(String name, FileSpace space, Map<Path, Optional<HeldFile.Stamp>> seen) {
        static Watched of(String name, FileSpace space) {
            Map<Path, Optional<HeldFile.Stamp>> seen = new HashMap<>();
            Path link = space.file().linkFor(name);
            seen.put(link, HeldFile.stampOf(link));
            seen.put(
                    space.file().elf().path(),
                    HeldFile.stampOf(space.file().elf().source()));
            return new Watched(name, space, seen);
        }
    }

    /**
     * What a look has found.
     *
     * @param replaced the names whose files are other than they were, and are complete
     * @param isPending whether a file is still being written
     */
    record Finding(Set<String> replaced, boolean isPending) {}

    private final LiveTarget target;
    private final Map<Integer, Watched> byQuery = new HashMap<>();
    private final Set<FileSpace> retired = new HashSet<>();

    FileChanges(LiveTarget target) {
        this.target = target;
    }

    void watch(TracePlan plan) {
        for (Query query : plan.latestQueries()) {
            Watched known = byQuery.get(query.number());
            if (query.probe().where().place() instanceof Place.InFile place
                    && query.code().space() instanceof FileSpace file
                    && (known == null || !known.space().equals(file))) {
                Watched watched = Watched.of(place.file(), file);
                byQuery.put(query.number(), watched);
                watched.seen().keySet().forEach(target.host().upkeep()::wakeAt);
            }
        }
    }

    Finding look() {
        Set<String> replaced = new LinkedHashSet<>();
        boolean isPending = false;
        for (Watched each : byQuery.values()) {
            Map<Path, Optional<HeldFile.Stamp>> now =
                    each.seen().keySet().stream().collect(toMap(path -> path, HeldFile::stampOf));
            if (now.equals(each.seen()) && (retired.contains(each.space()) || !isStale(each.space()))) {
                continue;
            }
            if (now.entrySet().stream()
                    .anyMatch(file -> file.getValue().isPresent() && Leases.isBeingWritten(file.getKey()))) {
                isPending = true;
                continue;
            }
            each.seen().putAll(now);
            replaced.add(each.name());
            now.keySet().forEach(target.host().upkeep()::wakeAt);
        }
        return new Finding(replaced, isPending);
    }

    /** Whether the file's probes are out, or would be doubled by probes that are planned for its present contents. */
    private boolean isStale(FileSpace file) {
        return target.hasLostProbes(file) || !file.file().elf().isUnchanged();
    }

    /** The plan's files that have become stale since the last call. */
    Set<FileSpace> retire(TracePlan plan) {
        Set<FileSpace> stale = plan.queries().stream()
                .map(compiled -> compiled.query().code().space())
                .filter(FileSpace.class::isInstance)
                .map(FileSpace.class::cast)
                .filter(file -> !retired.contains(file) && isStale(file))
                .collect(toSet());
        retired.addAll(stale);
        return stale;
    }

    /** Whether a file is gone from its path, although its name may yet lead to a file in another folder or container. */
    boolean hasLostSight() {
        return byQuery.values().stream()
                .anyMatch(each -> requireNonNull(
                                each.seen().get(each.space().file().elf().path()))
                        .isEmpty());
    }
}
