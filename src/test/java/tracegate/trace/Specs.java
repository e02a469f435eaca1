package tracegate.trace;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import tracegate.follow.Following;

/** Probes as the command line would give them. */
final class Specs {
    private Specs() {}

    static ProbeSpec collecting(String where, Optional<String> condition, List<String> collects) {
        return new ProbeSpec(
                where,
                condition.stream().toList(),
                List.of(),
                collects,
                List.of(),
                Optional.empty(),
                Set.of(),
                Following.NONE);
    }
}
