package tracegate.result.values;

import java.util.List;

/**
 * How a column's value reads for people. JSON has the plain value.
 *
 * @param notation as {@code Notations} takes it
 * @param parts what the frame keeps for the notation besides the value: a command that gives it its meaning, or what it points to
 * @param isOutput whether a system call has filled the parts, so that its exit knows them better than its entry
 */
public record Gloss(String notation, List<Reading> parts, boolean isOutput) {
    /** These two glosses mark the first column of {@code $_call}, which has the call's name. */
    public static final Gloss CALL_ENTRY = new Gloss("call-entry", List.of(), false);

    public static final Gloss CALL_EXIT = new Gloss("call-exit", List.of(), false);

    public Gloss {
        parts = List.copyOf(parts);
    }
}
