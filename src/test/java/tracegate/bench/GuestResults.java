package tracegate.bench;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The one-liners' figures in the guest beside the peers', and the tables that they make. */
final class GuestResults {
    private static final List<PaperCase> HEADLINE = List.of(PaperCase.FALSE, PaperCase.BOTH);

    final Map<Scenario, Cost> ours = new HashMap<>();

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
        report.show("paper", tableOf(paper, List.copyOf(peers.keySet())));
        report.show(
                "realistic",
                tableOf(
                        realistic,
                        peers.keySet().stream().filter(Peer.BPFTRACE::equals).toList()));
        scenarios().forEach(this::requireLimits);
        if (!peers.isEmpty()) {
            report.show("guest-wins", wins());
            report.showRows(Report.README, "headline", headline());
            report.draw(chart());
        }
    }

    private Table tableOf(List<Scenario> scenarios, List<Peer> shown) {
        Table table = new Table(Stream.concat(
                        Stream.of("Hook", "Case", "Tracegate"), shown.stream().map(peer -> peer.title))
                .toList());
        for (Scenario scenario : scenarios) {
            table.row(Stream.concat(
                            Stream.of(scenario.place().title, scenario.title(), ours.get(scenario)),
                            shown.stream().map(peer -> of(peer).get(scenario)))
                    .map(Object::toString)
                    .toList());
        }
        return table;
    }

    private Table headline() {
        Table table = new Table(Stream.concat(
                        Stream.of("False condition / true with data", "Tracegate"),
                        peers.keySet().stream().map(peer -> peer.title))
                .toList());
        for (Spot place : paper.stream().map(Scenario::place).distinct().toList()) {
            table.row(Stream.concat(
                            Stream.of(place.title, pairOf(ours, place)),
                            peers.values().stream().map(costs -> pairOf(costs, place)))
                    .toList());
        }
        return table;
    }

    private String pairOf(Map<Scenario, Cost> costs, Spot place) {
        return headlineCases()
                .filter(scenario -> scenario.place() == place)
                .map(costs::get)
                .map(Object::toString)
                .distinct()
                .collect(joining(" / "));
    }

    private Stream<Scenario> headlineCases() {
        return paper.stream()
                .filter(scenario -> HEADLINE.contains(scenario.equivalent().orElseThrow()));
    }

    private void requireLimits(Scenario scenario) {
        double own = ours.get(scenario).instructions();
        Limits.require(
                scenario + " is miscounted, or did not run",
                ours.get(scenario) instanceof Cost.Measured cost && cost.count().isRight());
        scenario.limit().ifPresent(limit -> Limits.atMost(scenario.toString(), own, limit));
        peers.forEach((peer, costs) -> {
            double ofFtrace = scenario.place() == Spot.SWITCH ? 0.5 : 1;
            double share = switch (peer) {
                case BPFTRACE -> scenario.bpftraceShare();
                case FTRACE -> ofFtrace;
                default -> 1;
            };
            Limits.require(scenario + " did not run in " + peer.title, !(costs.get(scenario) instanceof Cost.Failed));
            Limits.atMost(
                    scenario + ", beside " + peer.title + ",",
                    own,
                    share * costs.get(scenario).instructions());
        });
    }

    private Wins wins() {
        Wins wins = new Wins();
        for (Scenario scenario : scenarios()) {
            peers.forEach((peer, costs) -> wins.compare(
                    scenario.toString(),
                    peer.title,
                    ours.get(scenario).instructions() / costs.get(scenario).instructions()));
        }
        return wins;
    }

    private String chart() {
        Chart chart = new Chart("Instructions added to a hit (fewer is better)");
        headlineCases().forEach(scenario -> {
            Map<String, Long> bars = new LinkedHashMap<>();
            addBar(bars, Chart.OURS, ours.get(scenario));
            peers.forEach((peer, costs) -> addBar(bars, peer.title, costs.get(scenario)));
            chart.panel(scenario.toString().replace("`", ""), bars);
        });
        return chart.svg();
    }

    private static void addBar(Map<String, Long> bars, String tracer, Cost cost) {
        if (cost instanceof Cost.Measured measured) {
            bars.put(tracer, measured.added());
        }
    }
}
