package tracegate.bench;

import java.util.ArrayList;
import java.util.List;

/** What the figures must stay within. A run that passes any of them still prints its figures, and then fails. */
final class Limits {
    private static final List<String> PASSED = new ArrayList<>();

    private Limits() {}

    static void atMost(String what, double measured, double limit) {
        require("%s is %.2f, and may be %.2f at most".formatted(what, measured, limit), measured <= limit);
    }

    static void below(String what, double measured, double limit) {
        require("%s is %.2f, and must be below %.2f".formatted(what, measured, limit), measured < limit);
    }

    static void atLeast(String what, double measured, double limit) {
        require("%s is %.2f, and must be %.2f at least".formatted(what, measured, limit), measured >= limit);
    }

    static void require(String complaint, boolean holds) {
        if (!holds) {
            PASSED.add(complaint);
        }
    }

    static List<String> passed() {
        return List.copyOf(PASSED);
    }
}
