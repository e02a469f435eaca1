package tracegate.bench;

import java.util.Map;

/** Where the test module is traced. */
enum Place {
    EVENT("Static event", 100, 205),
    SITE("Call-site marker"),
    ENTRY("Function entry", 150, 255),
    MIDDLE("Mid-function", 312, 417);

    final String title;

    /** The instructions that Tracegate may add to a hit. */
    final Map<PaperCase, Integer> limits;

    Place(String title) {
        this.title = title;
        this.limits = Map.of();
    }

    Place(String title, int falseLimit, int bothLimit) {
        this.title = title;
        this.limits = Map.of(PaperCase.FALSE, falseLimit, PaperCase.BOTH, bothLimit);
    }
}
