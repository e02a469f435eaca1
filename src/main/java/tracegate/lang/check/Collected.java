package tracegate.lang.check;

import java.util.Optional;

/**
 * An expression whose value goes into the frame.
 *
 * @param action what puts it there; empty if it is a literal, or has no value at this place
 * @param value says its type, and which of its parts there are
 */
public record Collected(Optional<Term> action, Display display, Typed value, Numbers numbers) {
    /** What a value goes by in the frame. */
    public record Numbers(int value) {
        private static final int COUNT = 3;

        static Numbers ofColumn(int index) {
            return new Numbers(index * COUNT);
        }

        /** A word that some displays need beside the value. */
        public int note() {
            return value + 1;
        }

        /** There only if what the value was read from changed meanwhile. */
        public int spoiled() {
            return value + 2;
        }
    }
}
