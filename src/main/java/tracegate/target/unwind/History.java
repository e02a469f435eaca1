package tracegate.target.unwind;

import java.util.ArrayList;
import java.util.List;

/** The code that the processes with one id have had, over time. Changes come in order. */
final class History {
    private static final int USUAL_VERSIONS = 256;

    /** A copied stack may wait this long to be named, so a version is kept for as long, up to a limit. */
    private static final long KEPT_NANOS = 30_000_000_000L;

    private static final int MAX_VERSIONS = 1 << 14;
    private static final long READ_INTERVAL = 1_000_000_000;

    private record Version(long since, Regions regions) {}

    private final List<Version> versions = new ArrayList<>(List.of(new Version(0, Regions.NONE)));
    private long exitedAt;
    private long readableFrom;

    Regions at(long time) {
        for (int i = versions.size() - 1; i >= 0; i--) {
            if (versions.get(i).since() <= time) {
                return versions.get(i).regions();
            }
        }
        return Regions.NONE;
    }

    void restart(long time, Regions regions) {
        while (versions.size() == MAX_VERSIONS
                || (versions.size() >= USUAL_VERSIONS && time - versions.get(1).since() > KEPT_NANOS)) {
            versions.removeFirst();
        }
        versions.add(new Version(time, regions));
        readableFrom = 0;
    }

    /** Code in a place that had none needs no new version, since no earlier stack leads there. */
    void map(long time, Region region) {
        Regions latest = versions.getLast().regions();
        if (latest.isContradictedBy(region)) {
            restart(time, latest);
        }
        amend(region);
    }

    void amend(Region region) {
        Version latest = versions.removeLast();
        versions.add(new Version(latest.since(), latest.regions().with(region)));
    }

    /** From then on nothing is known. */
    void forget(long time) {
        if (!versions.getLast().regions().all().isEmpty()) {
            restart(time, Regions.NONE);
        }
    }

    void exit(long time) {
        exitedAt = time;
    }

    /** Whether what the process has now is, for all that is known, what it had then. */
    boolean isUnchangedSince(long time) {
        return versions.getLast().since() <= time && exitedAt < time;
    }

    /** Rations the reading of /proc, which every stray address would otherwise cause. */
    boolean takeTurnToRead(long now) {
        if (now < readableFrom) {
            return false;
        }
        readableFrom = now + READ_INTERVAL;
        return true;
    }
}
