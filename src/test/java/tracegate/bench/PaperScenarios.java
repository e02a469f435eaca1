package tracegate.bench;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;

/** The paper's test function, with its three cases at each place, and two of them at a context switch. */
record PaperScenarios(long midOffset) {
    static final String EVENT = "tracegate_test_event";
    static final String FUNCTION = "tracegate_test_function";
    static final String SUM = "2*counter1+3*counter2";

    private static final Map<PaperCase, Integer> EVENT_LIMITS = Map.of(PaperCase.FALSE, 100, PaperCase.BOTH, 260);

    List<Scenario> all() {
        return Stream.concat(
                        Stream.of(Spot.EVENT, Spot.ENTRY, Spot.MIDDLE)
                                .flatMap(place -> Stream.of(PaperCase.values()).map(paperCase -> of(place, paperCase))),
                        Stream.of(PaperCase.FALSE, PaperCase.BOTH).map(paperCase -> of(Spot.SWITCH, paperCase)))
                .toList();
    }

    private Scenario of(Spot place, PaperCase paperCase) {
        String tested = place == Spot.SWITCH ? "next_prio + 2" : SUM;
        return new Scenario(
                place,
                paperCase.title,
                place == Spot.SWITCH ? "switches" : "paper",
                paperCase.records() ? Meter.CALLS : 0,
                where(place) + paperCase.condition(" --if ", "'" + tested + " < 0'", "'" + tested + " > 0'"),
                Optional.of(bpftrace(place, paperCase)),
                Optional.of(paperCase),
                place == Spot.EVENT && EVENT_LIMITS.containsKey(paperCase)
                        ? OptionalInt.of(EVENT_LIMITS.get(paperCase))
                        : OptionalInt.empty(),
                1);
    }

    /** With no --collect, so that a hit keeps the event's record or the function's arguments. */
    private String where(Spot place) {
        return switch (place) {
            case EVENT -> "tracegate_test:" + EVENT;
            case ENTRY -> FUNCTION;
            case MIDDLE -> FUNCTION + "+" + midOffset + " --module /debug/tracegate_test.ko";
            case SWITCH -> "sched:sched_switch";
            case SITE -> throw new IllegalArgumentException("no peer can trace a call site");
        };
    }

    /** The commands that define it in GDB, where it collects the sum. */
    String inGdb(Spot place, PaperCase paperCase) {
        String command = switch (place) {
            case EVENT -> "trace on_" + EVENT;
            case SITE -> "strace -m tracegate_test:" + EVENT + "@" + FUNCTION;
            case ENTRY -> "trace *" + FUNCTION;
            case MIDDLE -> "trace *((char *) " + FUNCTION + " + " + midOffset + ")";
            case SWITCH -> throw new IllegalArgumentException("it has no sum");
        };
        return paperCase.tracepoint(command, SUM);
    }

    private String bpftrace(Spot place, PaperCase paperCase) {
        String named = "2 * args.counter1 + 3 * args.counter2";
        String inRegisters = "2 * (int32)reg(\"di\") + 3 * (int32)reg(\"si\")";
        return switch (place) {
            case EVENT -> "rawtracepoint:tracegate_test:" + EVENT + handler(paperCase, named, "\"=%d\\n\", " + named);
            case ENTRY -> "fentry:tracegate_test:" + FUNCTION + handler(paperCase, named, "\"=%d\\n\", " + named);
            case MIDDLE ->
                "kprobe:" + FUNCTION + "+" + midOffset + handler(paperCase, inRegisters, "\"=%d\\n\", " + inRegisters);
            case SWITCH ->
                "rawtracepoint:sched_switch"
                        + handler(
                                paperCase,
                                "args.next->prio + 2",
                                "\"=%s %d %d %d %s %d %d\\n\", args.prev->comm, args.prev->pid, args.prev->prio, args.prev_state,"
                                        + " args.next->comm, args.next->pid, args.next->prio");
            case SITE -> throw new IllegalArgumentException("bpftrace cannot trace a call site");
        };
    }

    private static String handler(PaperCase paperCase, String tested, String printed) {
        return paperCase.condition(" ", "/" + tested + " < 0/", "/" + tested + " > 0/") + " { printf(" + printed
                + "); }";
    }
}
