package tracegate.bench;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The paper's test function, with its three cases at each place. */
record PaperScenarios(long midOffset) {
    static final String EVENT = "tracegate_test_event";
    static final String FUNCTION = "tracegate_test_function";
    static final String SUM = "2*counter1+3*counter2";

    List<Scenario> all() {
        return Stream.of(Place.values())
                .flatMap(place -> Stream.of(PaperCase.values()).map(paperCase -> of(place, paperCase)))
                .toList();
    }

    Scenario of(Place place, PaperCase paperCase) {
        return new Scenario(
                place,
                paperCase.title,
                "paper",
                paperCase.records() ? Meter.CALLS : 0,
                paperCase.tracepoint(command(place), SUM),
                bpftrace(place, paperCase),
                Optional.of(paperCase),
                1);
    }

    private String command(Place place) {
        return switch (place) {
            case EVENT -> "trace on_" + EVENT;
            case SITE -> "strace -m tracegate_test:" + EVENT + "@" + FUNCTION;
            case ENTRY -> "trace *" + FUNCTION;
            case MIDDLE -> "trace *((char *) " + FUNCTION + " + " + midOffset + ")";
        };
    }

    private Map<String, String> bpftrace(Place place, PaperCase paperCase) {
        String named = handler(paperCase, "2 * args->counter1 + 3 * args->counter2");
        String inRegisters = handler(paperCase, "2 * (int32)reg(\"di\") + 3 * (int32)reg(\"si\")");
        return switch (place) {
            case EVENT -> Map.of("tracepoint", "tracepoint:tracegate_test:" + EVENT + named);
            case SITE -> Map.of();
            case ENTRY ->
                Map.of(
                        "kfunc",
                        "kfunc:tracegate_test:" + FUNCTION + named,
                        "kprobe",
                        "kprobe:" + FUNCTION + inRegisters);
            case MIDDLE -> Map.of("kprobe", "kprobe:" + FUNCTION + "+" + midOffset + inRegisters);
        };
    }

    private static String handler(PaperCase paperCase, String sum) {
        String predicate = paperCase.condition(" ", "/" + sum + " < 0/", "/" + sum + " > 0/");
        return predicate + " { printf(\"=%d\\n\", " + sum + "); }";
    }
}
