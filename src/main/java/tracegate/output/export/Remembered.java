package tracegate.output.export;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What a function gives, kept for as long as it is asked about an equal thing. Most hits are much like the one before. */
final class Remembered<K, V> {
    private final Function<K, V> function;
    private @Nullable K key;
    private @Nullable V value;

    Remembered(Function<K, V> function) {
        this.function = function;
    }

    V of(K wanted) {
        if (value == null || !wanted.equals(key)) {
            key = wanted;
            value = function.apply(wanted);
        }
        return value;
    }
}
