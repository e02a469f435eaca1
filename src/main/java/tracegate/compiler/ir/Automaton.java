package tracegate.compiler.ir;

import java.util.Arrays;
import java.util.OptionalInt;
import java.util.function.IntBinaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Decides something about a string, a byte at a time. The states below {@link #OUTCOMES} are its answers, which it never
 * leaves, and a NUL always leads to one.
 */
public final class Automaton {
    public static final int OUTCOMES = 3;
    public static final int MAX_STATES = 256;
    public static final int BYTES = 256;

    private final String description;
    private final byte[] table = new byte[MAX_STATES * BYTES];
    private final int start;
    private final OptionalInt horizon;

    /** {@code horizon} is the number of bytes within which the automaton is sure to answer, if there is such a number. */
    public Automaton(String description, int states, int start, OptionalInt horizon, IntBinaryOperator next) {
        this.description = description;
        this.start = start;
        this.horizon = horizon;
        for (int state = 0; state < states; state++) {
            for (int input = 0; input < BYTES; input++) {
                table[state * BYTES + input] = (byte) (state < OUTCOMES ? state : next.applyAsInt(state, input));
            }
        }
    }

    public int start() {
        return start;
    }

    /** The most bytes that it needs of a string which is taken to end after {@code limit}. */
    public int bytesNeeded(int limit) {
        return Math.min(limit, horizon.orElse(limit));
    }

    /** The next state is at {@code state * 256 + input}. */
    public byte[] table() {
        return table.clone();
    }

    /** The automaton's answer for a string with a char for each byte. */
    public int run(String bytes) {
        return (bytes + "\0").chars().reduce(start, (state, input) -> Byte.toUnsignedInt(table[state * BYTES + input]));
    }

    /** Scripts that are equal can share a program. */
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Automaton that && start == that.start && Arrays.equals(table, that.table);
    }

    @Override
    public int hashCode() {
        return start;
    }

    @Override
    public String toString() {
        return description;
    }
}
