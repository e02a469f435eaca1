package tracegate.bench;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.testing.Guest;
import tracegate.testing.Transcript;

/** The instructions that a hit adds in the guest: one-liners beside all peers in one boot, and GDB's tracepoints in another. */
final class GuestBench implements AutoCloseable {
    private static final String CLASSES = "/bench";

    private final Guest guest;
    private final Meter meter;
    private final PaperScenarios paper;

    private GuestBench(List<Peer> peers) throws IOException {
        List<String> options =
                new ArrayList<>(List.of("--icount", "--program", "chrt", "--program", "guest/peers/meter"));
        options.addAll(List.of("--copy", "target/test-classes/tracegate/bench:" + CLASSES + "/tracegate/bench"));
        for (Peer peer : peers) {
            options.addAll(PeerRunner.bootOptions(peer.builders()));
        }
        guest = Guest.boot("6.1", options.toArray(String[]::new));
        Guest.Result loaded = guest.run("""
                mount -t debugfs debugfs /sys/kernel/debug && mount -t tracefs tracefs /sys/kernel/tracing &&
                    insmod /debug/tracegate_test.ko && cat /proc/tracegate_test""");
        meter = new Meter(guest, List.of("paper", "record", "record-zero", "switches", "loop", "deep"));
        paper = new PaperScenarios(Long.parseLong(
                new Transcript(loaded.out()).matches("mid_offset (\\d+)").getFirst()));
    }

    static void measure(Report report) throws IOException {
        measure(report, List.of(Peer.values()));
    }

    static void measureAlone(Report report) throws IOException {
        measure(report.printOnly(), List.of());
    }

    private static void measure(Report report, List<Peer> peers) throws IOException {
        try (GuestBench bench = new GuestBench(peers)) {
            GuestResults results = new GuestResults(bench.paper.all(), RealisticScenarios.all(), peers);
            PeerRunner runner = new PeerRunner(bench.meter, bench.paper.midOffset());
            for (Scenario scenario : results.scenarios()) {
                results.ours.put(scenario, measureOneLiner(bench.guest, bench.meter, scenario));
                peers.forEach(peer -> results.of(peer).put(scenario, runner.measure(peer, scenario)));
                System.err.println("bench: " + scenario + ": " + results.ours.get(scenario) + " beside "
                        + peers.stream()
                                .map(peer -> results.of(peer).get(scenario))
                                .toList());
            }
            results.publish(report);
        }
    }

    static Cost measureOneLiner(Guest guest, Meter meter, Scenario scenario) {
        try (GuestCommand trace = new GuestCommand(guest, "tracegate trace " + scenario.trace(), "Ctrl-C ends it")) {
            long added = meter.added(scenario.subject());
            Transcript printed = new Transcript(trace.end());
            // A read that fails can be cheaper than one that works.
            List<String> hits = printed.matches("tracegate: ([\\d,]+) hits?, [^;]*; 0 lost");
            return hits.isEmpty()
                    ? Cost.Failed.because(scenario + " lost something:\n"
                            + printed.text().lines().toList().getLast())
                    : new Cost.Measured(
                            added,
                            scenario.countOf(Long.parseLong(hits.getFirst().replace(",", ""))));
        } catch (IllegalStateException e) {
            return Cost.Failed.because(scenario + ": " + e.getMessage());
        }
    }

    static void measureInGdb(Report report) throws IOException {
        try (GuestBench bench = new GuestBench(List.of())) {
            Map<Spot, Long> empty = bench.measureEmptyPrograms();
            Table table = new Table("Hook", "Case", "Optimised", "One-to-one", "Empty eBPF program");
            try (GuestStub optimised = new GuestStub(bench.guest, bench.meter, "");
                    GuestStub plain = new GuestStub(bench.guest, bench.meter, "--translation one-to-one")) {
                for (Spot place : Spot.IN_MODULE) {
                    for (PaperCase paperCase : PaperCase.values()) {
                        String definition = bench.paper.inGdb(place, paperCase);
                        int records = paperCase.records() ? Meter.CALLS : 0;
                        Cost cost = optimised.measure(definition, "paper", records);
                        Optional.ofNullable(place.limitsInGdb().get(paperCase))
                                .ifPresent(limit -> Limits.atMost(
                                        place.title + " in GDB, " + paperCase.title + ",", cost.instructions(), limit));
                        table.row(
                                place.title,
                                paperCase.title,
                                cost.toString(),
                                plain.measure(definition, "paper", records).toString(),
                                empty.get(place).toString());
                    }
                }
                report.show("gdb", table);
                report.show("disabled", bench.disabled(optimised));
            }
        }
    }

    static void measureFollowing(Report report) throws IOException {
        try (GuestBench bench = new GuestBench(List.of())) {
            Table table = new Table("Function", "Option", "Probes", "A call that is not chosen", "One that is");
            table.row(bench.following("The loop", "tracegate_test_loop", "loop", "--lines"));
            table.row(bench.following("The nested calls", "tracegate_test_depth1", "deep", "--calls 1"));
            table.row(bench.following("The nested calls", "tracegate_test_depth1", "deep", "--calls 5"));
            report.show("following", table);
        }
    }

    private List<String> following(String title, String function, String subject, String option) {
        List<String> row = new ArrayList<>(List.of(title, "`" + option + "`"));
        for (boolean isChosen : List.of(false, true)) {
            String command = "tracegate trace --module /debug/tracegate_test.ko %s --if '$rdi %s 0' %s"
                    .formatted(function, isChosen ? "!=" : "==", option);
            try (GuestCommand trace = new GuestCommand(guest, command, "Ctrl-C ends it")) {
                long added = meter.added(subject);
                long due = isChosen ? (long) Meter.CALLS * Meter.RUNS : 0;
                trace.awaitLines("returned ", due);
                Transcript printed = new Transcript(trace.end());
                Limits.require(
                        command + " lost steps",
                        !printed.text().contains("[this call") && printed.text().contains("; 0 lost"));
                if (!isChosen) {
                    row.add(printed.matches("placing (\\d+) probes").getFirst());
                }
                long returns = printed.matches("(returned) ").size();
                row.add(new Cost.Measured(added, new Count(returns, due)).toString());
            }
        }
        return row;
    }

    private Table disabled(GuestStub stub) {
        String crowd = IntStream.rangeClosed(1, 100)
                .mapToObj(n -> "trace *tracegate_test_inspect if record->link->leaf->value < -" + n)
                .collect(joining("\n"));
        Table table = new Table("Tracepoints", "Instructions");
        for (Spot place : Spot.IN_MODULE) {
            table.row(
                    place.title + ", disabled",
                    stub.measure(paper.inGdb(place, PaperCase.BOTH) + "\ndisable", "paper", 0)
                            .toString());
        }
        table.row(
                "One at a function's entry, which follows three pointers",
                stub.measure(crowd.lines().findFirst().orElseThrow(), "record", 0)
                        .toString());
        table.row(
                "100 such, with other constants",
                stub.measure(crowd, "record", 0).toString());
        table.row(
                "The same with 99 disabled",
                stub.measure(crowd + "\ndisable\nenable $tpnum", "record", 0).toString());
        return table;
    }

    private Map<Spot, Long> measureEmptyPrograms() {
        String java =
                "/opt/tracegate/runtime/bin/java @/opt/tracegate/lib/jvm.options --enable-native-access=ALL-UNNAMED";
        String command = "exec %s %s -cp /opt/tracegate/lib/tracegate.jar:%s %s %d"
                .formatted(guest.execCommand(), java, CLASSES, GuestEmptyPrograms.class.getName(), paper.midOffset());
        Map<Spot, Long> costs = new EnumMap<>(Spot.class);
        try (Dialogue programs = new Dialogue(List.of("sh", "-c", command))) {
            for (Spot place : Spot.IN_MODULE) {
                programs.say(place.name());
                programs.readThrough("attached");
                costs.put(place, meter.added("paper"));
                programs.say("detach");
            }
        }
        return costs;
    }

    @Override
    public void close() {
        guest.close();
    }
}
