package tracegate.target.unwind;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** The code of one process, in order of address. It never changes, so a fork shares its parent's. */
record Regions(List<Region> all) {
    static final Regions NONE = new Regions(List.of());

    /** Perf does not report what is unmapped, so beyond this many the old ones are forgotten. */
    private static final int MAX_REGIONS = 4096;

    Optional<Region> at(long address) {
        for (int low = 0, high = all.size(); low < high; ) {
            int middle = (low + high) >>> 1;
            Region region = all.get(middle);
            if (address < region.start()) {
                high = middle;
            } else if (address >= region.end()) {
                low = middle + 1;
            } else {
                return Optional.of(region);
            }
        }
        return Optional.empty();
    }

    boolean isContradictedBy(Region added) {
        return all.stream().anyMatch(region -> region.overlaps(added) && !region.agreesWith(added));
    }

    Regions with(Region added) {
        List<Region> result = new ArrayList<>();
        long start = added.start();
        long end = added.end();
        for (Region region : all.size() < MAX_REGIONS ? all : NONE.all) {
            if (region.agreesWith(added) && region.start() <= added.end() && added.start() <= region.end()) {
                start = Math.min(start, region.start());
                end = Math.max(end, region.end());
            } else if (!region.overlaps(added)) {
                result.add(region);
            } else {
                if (region.start() < added.start()) {
                    result.add(region.between(region.start(), added.start()));
                }
                if (region.end() > added.end()) {
                    result.add(region.between(added.end(), region.end()));
                }
            }
        }
        result.add(added.between(start, end));
        result.sort(Comparator.comparingLong(Region::start));
        return new Regions(List.copyOf(result));
    }
}
