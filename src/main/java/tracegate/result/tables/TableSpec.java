package tracegate.result.tables;

import java.util.Collection;
import java.util.Collections;
import java.util.List;

/**
 * What a table is of.
 *
 * @param event the table's name, or else its probe's place as it was typed
 * @param keys the expressions, as they were typed
 * @param measures never empty. If there are several, each has a sum
 * @param isPeriodic whether it is printed and cleared during the run
 */
public record TableSpec(String event, List<String> keys, List<Measure> measures, boolean isPeriodic, Style style) {
    public static final int MAX_MEASURES = 8;

    /** In a run. */
    public static final int MAX_TABLES = 4096;

    /**
     * What makes a table the same one in another period or on another machine, whose kernel may differ in how the table reads.
     *
     * @param twins how many earlier tables of the run have the same description
     */
    public record Identity(String event, List<String> keys, List<Measure> measures, int twins) {}

    /**
     * How the table reads for people.
     *
     * @param notations that of each key, or "" for the plain one
     * @param areTimes for each measure, whether it is in nanoseconds
     */
    public record Style(List<String> notations, List<Boolean> areTimes) {}

    public TableSpec(String event, List<String> keys, List<Measure> measures, boolean isPeriodic) {
        this(
                event,
                keys,
                measures,
                isPeriodic,
                new Style(Collections.nCopies(keys.size(), ""), Collections.nCopies(measures.size(), false)));
    }

    public Identity identityAfter(Collection<Identity> earlier) {
        Identity identity = new Identity(event, keys, measures, 0);
        while (earlier.contains(identity)) {
            identity = new Identity(event, keys, measures, identity.twins() + 1);
        }
        return identity;
    }

    public TableSpec with(Style other) {
        return new TableSpec(event, keys, measures, isPeriodic, other);
    }

    /** The first, which orders the rows. */
    public Measure measure() {
        return measures.getFirst();
    }
}
