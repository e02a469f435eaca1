package tracegate.bench;

import java.util.ArrayList;
import java.util.List;

/** The cases in which a peer is cheaper than Tracegate, as a Markdown list. */
final class Wins {
    private final List<String> lines = new ArrayList<>();

    /** The ratio is Tracegate's cost to the peer's. */
    void compare(String what, String peer, double ratio) {
        if (ratio > 1) {
            lines.add("- %s: %.2f times the cost of %s.\n".formatted(what, ratio, peer));
        }
    }

    @Override
    public String toString() {
        return lines.isEmpty() ? "- None.\n" : String.join("", lines);
    }
}
