package tracegate.bench;

import java.util.List;
import java.util.Map;

/** Where the guest is traced: in the test module, or at the scheduler's event. */
enum Spot {
    EVENT("Static event"),
    SITE("Call-site marker"),
    ENTRY("Function entry"),
    MIDDLE("Mid-function"),
    SWITCH("`sched_switch`");

    static final List<Spot> IN_MODULE = List.of(EVENT, SITE, ENTRY, MIDDLE);

    final String title;

    Spot(String title) {
        this.title = title;
    }

    /** The instructions that a tracepoint in GDB may add to a hit. */
    Map<PaperCase, Integer> limitsInGdb() {
        return switch (this) {
            case EVENT -> Map.of(PaperCase.FALSE, 100, PaperCase.BOTH, 205);
            case SITE, SWITCH -> Map.of();
            case ENTRY -> Map.of(PaperCase.FALSE, 150, PaperCase.BOTH, 255);
            case MIDDLE -> Map.of(PaperCase.FALSE, 312, PaperCase.BOTH, 417);
        };
    }
}
