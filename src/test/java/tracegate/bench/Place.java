package tracegate.bench;

import java.util.Map;

/** Where the test module is traced. */
enum Place {
    EVENT("Static event"),
    SITE("Call-site marker"),
    ENTRY("Function entry"),
    MIDDLE("Mid-function");

    final String title;

    Place(String title) {
        this.title = title;
    }

    /** The instructions that Tracegate may add to a hit. */
    Map<PaperCase, Integer> limits() {
        return switch (this) {
            case EVENT -> Map.of(PaperCase.FALSE, 100, PaperCase.BOTH, 205);
            case SITE -> Map.of();
            case ENTRY -> Map.of(PaperCase.FALSE, 150, PaperCase.BOTH, 255);
            case MIDDLE -> Map.of(PaperCase.FALSE, 312, PaperCase.BOTH, 417);
        };
    }
}
