package tracegate.trace;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.tables.Measure;

/**
 * A probe as the user typed it.
 *
 * @param conditions all must hold
 * @param collects each may be a list
 * @param keys each may be a list
 * @param measure empty if none was named
 */
public record ProbeSpec(
        String where,
        List<String> conditions,
        List<String> assignments,
        List<String> collects,
        List<String> keys,
        Optional<Measure> measure) {
    public static ProbeSpec collecting(String where, Optional<String> condition, List<String> collects) {
        return new ProbeSpec(where, condition.stream().toList(), List.of(), collects, List.of(), Optional.empty());
    }

    public boolean hasTable() {
        return !keys.isEmpty() || measure.isPresent();
    }

    /** Whether its hits are shown one by one. */
    public boolean hasLines() {
        return !collects.isEmpty() || (!hasTable() && assignments.isEmpty());
    }

    Optional<String> condition() {
        return conditions.size() > 1
                ? Optional.of(conditions.stream().collect(joining(") && (", "(", ")")))
                : conditions.stream().findFirst();
    }

    Stream<String> expressions() {
        return Stream.of(
                        conditions,
                        collects,
                        keys,
                        measure.map(Measure::expression).stream().toList(),
                        assignments)
                .flatMap(List::stream);
    }
}
