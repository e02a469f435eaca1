package tracegate.engine.run;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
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
    /** One file that has been probed, under the path at which its successor would appear. */
    private static final class Watched {
        final String name;
        final Path path;
        final FileSpace space;
        Optional<HeldFile.Stamp> seen;

        Watched(String name, FileSpace space) {
            this.name = name;
            this.path = name.contains("/") ? Path.of(name) : space.file().elf().path();
            this.space = space;
            this.seen = HeldFile.stampOf(path);
        }
    }

    /**
     * What a look has found.
     *
     * @param replaced the names whose files are other than they were, and are complete
     * @param stale the files whose probes are out, or would be doubled by new ones
     * @param isPending whether a file is still being written
     */
    record Finding(List<String> replaced, Set<FileSpace> stale, boolean isPending) {}

    private final LiveTarget target;
    private final Map<Integer, Watched> byQuery = new HashMap<>();
    private final Set<FileSpace> given = new HashSet<>();

    FileChanges(LiveTarget target) {
        this.target = target;
    }

    void watch(TracePlan plan) {
        for (Query query : plan.latestQueries()) {
            Watched known = byQuery.get(query.number());
            if (query.probe().where().place() instanceof Place.InFile place
                    && query.code().space() instanceof FileSpace file
                    && (known == null || !known.space.equals(file))) {
                Watched watched = new Watched(place.file(), file);
                byQuery.put(query.number(), watched);
                target.host().upkeep().wakeAt(watched.path);
            }
        }
    }

    Finding look() {
        Set<String> replaced = new LinkedHashSet<>();
        Set<FileSpace> stale = new HashSet<>();
        boolean isPending = false;
        for (Watched each : byQuery.values()) {
            Optional<HeldFile.Stamp> now = HeldFile.stampOf(each.path);
            boolean hasLostProbes = target.hasLostProbes(each.space) && !given.contains(each.space);
            if (now.equals(each.seen) && !hasLostProbes) {
                continue;
            }
            if (now.isPresent() && Leases.isBeingWritten(each.path)) {
                isPending = true;
                continue;
            }
            each.seen = now;
            replaced.add(each.name);
            target.host().upkeep().wakeAt(each.path);
            if (hasLostProbes || !each.space.file().elf().isUnchanged()) {
                stale.add(each.space);
            }
        }
        given.addAll(stale);
        return new Finding(List.copyOf(replaced), stale, isPending);
    }

    /** Whether a name leads nowhere at present, although a file may yet be found for it in another folder or container. */
    boolean hasLostSight() {
        return byQuery.values().stream().anyMatch(each -> each.seen.isEmpty());
    }
}
