package tracegate.result.values;

import java.util.Optional;

/**
 * A collected expression, under the text that the user typed.
 *
 * @param isKnownToGdb whether GDB can work its value out from a recorded frame
 */
public record Column(String name, Reading reading, boolean isKnownToGdb, Optional<Gloss> gloss) {
    public Column(String name, Reading reading, boolean isKnownToGdb) {
        this(name, reading, isKnownToGdb, Optional.empty());
    }

    public Column(String name, Reading reading) {
        this(name, reading, true);
    }
}
