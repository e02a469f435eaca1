package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The guest's figures, and the tables that they make. */
final class GuestResults {
    final Map<Place, Long> empty = new EnumMap<>(Place.class);
    final Map<Place, Cost> disabled = new EnumMap<>(Place.class);
    final Map<Scenario, Cost> optimised = new HashMap<>();
    final Map<Scenario, Cost> oneToOne = new HashMap<>();

    private final Map<Peer, Map<Scenario, Cost>> peers = new EnumMap<>(Peer.class);
    private final List<Scenario> paper;
    private final List<Scenario> realistic;

    GuestResults(List<Scenario> paper, List<Scenario> realistic, List<Peer> measured) {
        this.paper = paper;
        this.realistic = realistic;
        measured.forEach(peer -> peers.put(peer, new HashMap<>()));
    }

    List<Scenario> scenarios() {
        return Stream.concat(paper.stream(), realistic.stream()).toList();
    }

    Map<Scenario, Cost> of(Peer peer) {
        return peers.get(peer);
    }

    void publish(Report report) throws IOException {
        report.show("paper", paperTable());
        report.show("floors", floors());
        report.show("realistic", realisticTable());
        if (!peers.isEmpty()) {
            report.show("guest-wins", wins());
            report.draw(chart());
        }
    }

    private Table paperTable() {
        List<String> headings = new ArrayList<>(List.of("Hook", "Case", "Tracegate", "Limit", "One-to-one"));
        peers.keySet().forEach(peer -> headings.add(peer.title));
        Table table = new Table(headings);
        for (Scenario scenario : paper) {
            Cost ours = optimised.get(scenario);
            String limit = scenario.equivalent()
                    .map(scenario.place().limits()::get)
                    .map(most -> Target.atMost(most, "", instructions(ours)))
                    .orElse("");
            List<Object> cells = new ArrayList<>(
                    List.of(scenario.place().title, scenario.title(), ours, limit, oneToOne.get(scenario)));
            peers.values().forEach(costs -> cells.add(costs.get(scenario)));
            table.row(cells.stream().map(Object::toString).toList());
        }
        return table;
    }

    private Table floors() {
        Table table = new Table("Hook", "Empty eBPF program", "Tracegate, disabled");
        empty.forEach((place, cost) ->
                table.row(place.title, cost.toString(), disabled.get(place).toString()));
        return table;
    }

    private Table realisticTable() {
        Table table = new Table("Hook", "Case", "Tracegate", "bpftrace", "Target");
        for (Scenario scenario : realistic) {
            Cost ours = optimised.get(scenario);
            Cost theirs = peers.getOrDefault(Peer.BPFTRACE, Map.of()).get(scenario);
            String target = theirs instanceof Cost.Measured
                    ? Target.atMost(scenario.share(), " × bpftrace", instructions(ours) / instructions(theirs))
                    : "";
            table.row(
                    scenario.place().title,
                    scenario.title(),
                    ours.toString(),
                    Objects.toString(theirs, "not measured"),
                    target);
        }
        return table;
    }

    private Wins wins() {
        Wins wins = new Wins();
        for (Scenario scenario : scenarios()) {
            double ours = instructions(optimised.get(scenario));
            peers.forEach((peer, costs) ->
                    wins.compare(scenario.toString(), peer.title, ours / instructions(costs.get(scenario))));
        }
        return wins;
    }

    private String chart() {
        Chart chart = new Chart("Instructions added to a hit (fewer is better)");
        for (Scenario scenario : paper) {
            if (scenario.equivalent()
                    .filter(scenario.place().limits()::containsKey)
                    .isPresent()) {
                Map<String, Long> bars = new LinkedHashMap<>();
                addBar(bars, Chart.OURS, optimised.get(scenario));
                peers.forEach((peer, costs) -> addBar(bars, peer.title, costs.get(scenario)));
                chart.panel(scenario.toString(), bars);
            }
        }
        return chart.svg();
    }

    private static void addBar(Map<String, Long> bars, String tracer, Cost cost) {
        if (cost instanceof Cost.Measured measured) {
            bars.put(tracer, measured.instructions());
        }
    }

    /** What was not measured meets no limit and wins nothing. */
    private static double instructions(Cost cost) {
        return cost instanceof Cost.Measured measured ? measured.instructions() : Double.POSITIVE_INFINITY;
    }
}
