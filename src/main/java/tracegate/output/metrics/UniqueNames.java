package tracegate.output.metrics;

import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Makes names that Prometheus takes out of places and expressions, and never gives one twice. */
final class UniqueNames {
    private final Set<String> taken;

    UniqueNames(String... reserved) {
        taken = new HashSet<>(List.of(reserved));
    }

    /** Makes "file_f_flags" of "file->f_flags". */
    static String plain(String text) {
        String name =
                text.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "_").replaceAll("^_|_$", "");
        return name.matches("[a-z].*") ? name : "x" + name;
    }

    String of(String text) {
        // Prometheus adds these endings itself, and a name that had one could be taken for a part of another metric.
        String wanted = plain(text).replaceFirst("_(total|count|sum|bucket|created|info)$", "$0s");
        String name = wanted;
        for (int number = 2; !taken.add(name); number++) {
            name = wanted + "_" + number;
        }
        return name;
    }
}
