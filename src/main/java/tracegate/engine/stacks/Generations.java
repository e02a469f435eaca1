package tracegate.engine.stacks;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/**
 * The stacks by their numbers, of which a long run must not keep all. A stack is forgotten once a whole generation of others has come since it
 * was last sent, unless a table or a keyed variable still holds its number.
 */
final class Generations<T> {
    private final int size;
    private final Runnable askAgain;
    private final Consumer<LongConsumer> storedWords;
    private Map<Long, T> current = new HashMap<>();
    private Map<Long, T> older = new HashMap<>();
    private int arrivals;

    /**
     * @param askAgain has programs send each stack again at its next hit
     * @param storedWords offers every word that may be a stored number
     */
    Generations(int size, Runnable askAgain, Consumer<LongConsumer> storedWords) {
        this.size = size;
        this.askAgain = askAgain;
        this.storedWords = storedWords;
    }

    Optional<T> get(long number) {
        return Optional.ofNullable(current.getOrDefault(number, older.get(number)));
    }

    /** Says that the number has been sent. {@code maker} is asked only if its stack is not known. */
    void arrive(long number, Supplier<T> maker) {
        if (current.containsKey(number)) {
            return;
        }
        T known = older.remove(number);
        current.put(number, known != null ? known : maker.get());
        if (known == null && ++arrivals == size) {
            turnOver();
        }
    }

    private void turnOver() {
        storedWords.accept(word -> {
            T stored = older.remove(word);
            if (stored != null) {
                current.put(word, stored);
            }
        });
        older = current;
        current = new HashMap<>();
        arrivals = 0;
        askAgain.run();
    }
}
