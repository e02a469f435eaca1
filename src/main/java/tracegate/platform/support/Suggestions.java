package tracegate.platform.support;

import static java.util.stream.Collectors.joining;

import java.util.Comparator;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/** "Did you mean" for a mistyped name. */
public final class Suggestions {
    private static final int MAX_DISTANCE = 3;

    private Suggestions() {}

    /** A remedy that offers the nearest names, if any are near, and then {@code otherwise}. */
    public static String among(List<String> names, String typed, String otherwise) {
        String tail = typed.substring(typed.indexOf(':') + 1);
        ToLongFunction<String> distance =
                name -> Math.min(distance(name, typed), distance(name.substring(name.indexOf(':') + 1), tail));
        String near = names.stream()
                .filter(name -> distance.applyAsLong(name) <= MAX_DISTANCE)
                .sorted(Comparator.comparingLong(distance))
                .limit(3)
                .collect(joining(" or "));
        return near.isEmpty() ? otherwise : "did you mean " + near + "? " + otherwise;
    }

    /** The number of single-character edits between them. */
    private static int distance(String a, String b) {
        int[] row = IntStream.rangeClosed(0, b.length()).toArray();
        for (int i = 1; i <= a.length(); i++) {
            int diagonal = row[0];
            row[0] = i;
            for (int j = 1; j <= b.length(); j++) {
                int replaced = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.min(replaced, 1 + Math.min(row[j], row[j - 1]));
            }
        }
        return row[b.length()];
    }
}
