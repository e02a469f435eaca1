package tracegate.plan.request;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.result.tables.Measure;

/**
 * A probe as the user typed it.
 *
 * @param conditions all must hold
 * @param collects each may be a list
 * @param keys each may be a list
 * @param measures those that were named: a histogram, or any number of sums and stats
 * @param tableName that of the table which it shares with the probes that give the same name
 */
public record ProbeRequest(
        Where where,
        List<String> conditions,
        List<String> assignments,
        List<String> collects,
        List<String> keys,
        List<Measure> measures,
        Optional<String> tableName,
        Set<Mark> marks,
        Following following) {

    /** The options that take no value. */
    public enum Mark {
        /** The probe sees the hits outside the scope too. */
        UNSCOPED,
        /** The conditions that follow a recipe leave the probe alone. */
        UNFILTERED,
        /** The probe is left out if the kernel has no such event or function. */
        OPTIONAL,
        /** The probe is there only if the last {@link #OPTIONAL} one before it is left out. */
        OTHERWISE,
        /** The errors of the probe's calls are followed to where they were made. */
        ORIGIN,
        /** An object for which the conditions have held once has a hit everywhere, in any task. */
        TRACK,
        /** The probe's first hit ends the run. */
        STOP
    }

    public boolean hasTable() {
        return !keys.isEmpty() || !measures.isEmpty() || tableName.isPresent();
    }

    /** Whether the probe's hits are shown one by one. */
    public boolean hasLines() {
        return !collects.isEmpty()
                || following.hasTrails()
                || seeksOrigin()
                || (!hasTable() && assignments.isEmpty() && following.contrast().isEmpty());
    }

    public boolean hasResults() {
        return hasLines() || hasTable();
    }

    public boolean isScoped() {
        return !marks.contains(Mark.UNSCOPED) && !tracks();
    }

    public boolean tracks() {
        return marks.contains(Mark.TRACK);
    }

    public boolean isFiltered() {
        return hasResults() && !marks.contains(Mark.UNFILTERED);
    }

    public boolean isOptional() {
        return marks.contains(Mark.OPTIONAL);
    }

    /** Equal for probes that are sure to have the same hits. */
    public List<Object> selection() {
        return List.of(where, conditions, isScoped(), isFiltered());
    }

    public boolean seeksOrigin() {
        return marks.contains(Mark.ORIGIN);
    }

    public boolean stops() {
        return marks.contains(Mark.STOP);
    }

    public Optional<String> condition() {
        return allOf(conditions);
    }

    public static Optional<String> allOf(List<String> conditions) {
        return conditions.size() > 1
                ? Optional.of(conditions.stream().collect(joining(") && (", "(", ")")))
                : conditions.stream().findFirst();
    }

    public Stream<String> expressions() {
        return Stream.of(
                        following.contrast().stream().toList(),
                        conditions,
                        collects,
                        keys,
                        measures.stream().map(Measure::expression).toList(),
                        assignments)
                .flatMap(List::stream);
    }

    public ProbeRequest withKeys(List<String> more) {
        return new ProbeRequest(
                where,
                conditions,
                assignments,
                collects,
                Stream.concat(keys.stream(), more.stream()).toList(),
                measures,
                tableName,
                marks,
                following);
    }
}
