package tracegate.result.values;

/**
 * A collected expression, under the text that the user typed.
 *
 * @param isKnownToGdb whether GDB can work its value out from a recorded frame
 */
public record Column(String name, Reading reading, boolean isKnownToGdb) {
    public Column(String name, Reading reading) {
        this(name, reading, true);
    }
}
