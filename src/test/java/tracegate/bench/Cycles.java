package tracegate.bench;

import static tracegate.bench.PaperCase.BOTH;
import static tracegate.bench.PaperCase.DATA;
import static tracegate.bench.PaperCase.FALSE;

import java.io.IOException;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The cycles that a hit adds on this machine's kernel. */
final class Cycles {
    private static final int ROUNDS = 121;

    private record Goal(Contender reference, double ratio) {}

    private final HostEvent event = HostEvent.find();
    private final Map<Contender, Goal> goals = new HashMap<>();
    private final Map<Contender, Contender> rivals = new LinkedHashMap<>();
    private final Table table =
            new Table("Tracer", "Cycles added", "Recorded", "Beside an empty program", "Beside ftrace");
    private Optional<Contender> floor = Optional.empty();

    private Cycles() {}

    static void measure(Report report) throws IOException {
        Cycles cycles = new Cycles();
        try (Firing workload = new Firing()) {
            cycles.raceOnOneCpu(workload);
            cycles.raceOnTwoCpus(workload);
        }
        report.show("machine", Machine.describe() + " The event is `" + cycles.event.id() + "`.\n");
        report.show("cycles", cycles.table);
        report.show("cycles-wins", cycles.wins());
    }

    private void raceOnOneCpu(Firing workload) throws IOException {
        try (Lineup lineup = new Lineup(event, workload)) {
            Contender empty = lineup.empty();
            floor = Optional.of(empty);
            Map<PaperCase, Contender> ftrace = new EnumMap<>(PaperCase.class);
            for (PaperCase paperCase : PaperCase.values()) {
                ftrace.put(paperCase, lineup.ftrace(paperCase));
            }
            Gdb stub = lineup.stub();
            Map<PaperCase, Contender> optimised = enter(lineup, "Tracegate", stub, PaperCase.values());
            enter(lineup, "One-to-one", lineup.stub("--translation", "one-to-one"), PaperCase.values());
            Map<PaperCase, Contender> clockless =
                    enter(lineup, "`--clock none`", lineup.stub("--clock", "none"), DATA, BOTH);
            for (PaperCase paperCase : List.of(FALSE, BOTH)) {
                String definition = paperCase.tracepoint(event.trace(), event.sum(), "$_sdata");
                Contender sdata =
                        lineup.tracepoint("`$_sdata`, " + paperCase.title, stub, definition, paperCase.records());
                rivals.put(sdata, ftrace.get(paperCase));
            }
            lineup.disabled("Tracegate, disabled", stub, event.tracepoint(BOTH));

            goals.put(optimised.get(FALSE), new Goal(empty, 1.1));
            goals.put(optimised.get(BOTH), new Goal(ftrace.get(BOTH), 1.1));
            goals.put(clockless.get(BOTH), new Goal(ftrace.get(BOTH), 0.75));
            optimised.forEach((paperCase, contender) -> rivals.put(contender, ftrace.get(paperCase)));
            lineup.race(ROUNDS, workload::time);
            lineup.contenders().forEach(this::addRow);
        }
    }

    private void raceOnTwoCpus(Firing workload) {
        floor = Optional.empty();
        try (Lineup lineup = new Lineup(event, workload)) {
            Gdb stub = lineup.stub();
            lineup.counter("A counter that two busy CPUs share", stub, "$shared");
            lineup.counter("A counter for each of them", stub, "$p_own");
            lineup.race(ROUNDS, workload::timeOnTwoCpus);
            lineup.contenders().forEach(this::addRow);
        }
    }

    private Map<PaperCase, Contender> enter(Lineup lineup, String tracer, Gdb stub, PaperCase... cases) {
        Map<PaperCase, Contender> entered = new EnumMap<>(PaperCase.class);
        for (PaperCase paperCase : cases) {
            String name = tracer + ", " + paperCase.title;
            entered.put(paperCase, lineup.tracepoint(name, stub, event.tracepoint(paperCase), paperCase.records()));
        }
        return entered;
    }

    private void addRow(Contender contender) {
        if (goals.get(contender) instanceof Goal(Contender reference, double limit)) {
            Limits.atMost(
                    contender.name + ", as a share of " + reference.name + ",",
                    Spread.ofRatios(contender.added, reference.added).median(),
                    limit);
        }
        table.row(
                contender.name,
                contender.cost().whole(),
                contender.count().toString(),
                floor.filter(empty -> !empty.equals(contender))
                        .map(empty -> beside(contender, empty))
                        .orElse(""),
                Optional.ofNullable(rivals.get(contender))
                        .map(rival -> beside(contender, rival))
                        .orElse(""));
    }

    private static String beside(Contender contender, Contender other) {
        Spread difference = Spread.ofDifferences(contender.added, other.added);
        return difference.low() > 0 || difference.high() < 0
                ? "%+,d".formatted(Math.round(difference.median()))
                : "no difference";
    }

    private Wins wins() {
        Wins wins = new Wins();
        rivals.forEach((ours, rival) -> {
            if (Spread.ofDifferences(ours.added, rival.added).low() > 0) {
                wins.compare(
                        ours.name,
                        "ftrace",
                        Spread.ofRatios(ours.added, rival.added).median());
            }
        });
        return wins;
    }
}
