package tracegate.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.testing.Guest;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;
import tracegate.testing.Transcript;

/** The cases of the README's table in the arm64 guest, beside ftrace and bpftrace. */
final class Arm64Bench {
    private static final List<Peer> PEERS = List.of(Peer.FTRACE, Peer.BPFTRACE);
    private static final List<PaperCase> CASES = List.of(PaperCase.FALSE, PaperCase.BOTH);

    private Arm64Bench() {}

    static void measure(Report report) throws IOException {
        Outcome built = Outcome.of(new ProcessBuilder("src/dist/build-foreign", "arm64"), Duration.ofMinutes(20));
        Limits.require("the archive for arm64 was not built: " + built.err(), built.status() == 0);
        Path metered = Scratch.compileWith(Toolchain.ARM64.gcc(), "metered.c", "metered", "-O2", "-static");
        List<String> options = new ArrayList<>(List.of(
                "--icount", "--copy", "guest/peers/meter:/usr/local/bin/", "--copy", metered + ":/usr/local/bin/"));
        options.addAll(PeerRunner.bootOptions(List.of("build-arm64-bpftrace")));
        try (Guest guest = Guest.boot("arm64", options.toArray(String[]::new))) {
            Table table = new Table("False condition / true with data", "Tracegate", "ftrace", "bpftrace");
            addPlaces(guest, table);
            addRow(table, "System call", CallBench.atEntry(guest));
            report.show("arm64", table);
        }
    }

    private static void addPlaces(Guest guest, Table table) {
        String module = guest.run(
                        "mount -t debugfs debugfs /sys/kernel/debug; mount -t tracefs tracefs /sys/kernel/tracing; insmod /debug/tracegate_test.ko; cat /proc/tracegate_test")
                .out();
        PaperScenarios paper = new PaperScenarios(Long.parseLong(
                new Transcript(module).matches("mid_offset (\\d+)").getFirst()));
        Meter meter = new Meter(guest, List.of("paper", "switches"));
        PeerRunner runner = new PeerRunner(meter, paper.midOffset());
        for (Spot place : List.of(Spot.EVENT, Spot.ENTRY, Spot.MIDDLE, Spot.SWITCH)) {
            List<List<Cost>> costs = paper.all().stream()
                    .filter(scenario -> scenario.place() == place
                            && CASES.contains(scenario.equivalent().orElseThrow()))
                    .map(scenario -> Stream.concat(
                                    Stream.of(GuestBench.measureOneLiner(guest, meter, scenario)),
                                    PEERS.stream()
                                            .map(peer -> runner.run(
                                                    scenario,
                                                    inOwnNames(peer.scriptFor(scenario, paper.midOffset())
                                                            .orElseThrow()))))
                            .toList())
                    .toList();
            addRow(table, place.title, costs);
        }
    }

    private static String inOwnNames(String script) {
        return script.replace("%di", "%x0")
                .replace("%si", "%x1")
                .replace("reg(\"di\")", "reg(\"r0\")")
                .replace("reg(\"si\")", "reg(\"r1\")");
    }

    /** Each case has the cost of Tracegate, and then those of the peers. */
    private static void addRow(Table table, String title, List<List<Cost>> cases) {
        System.err.println("bench: " + title + ": " + cases);
        for (List<Cost> costs : cases) {
            costs.forEach(cost -> Limits.atMost(
                    title + " on arm64, beside a peer,", costs.getFirst().instructions(), cost.instructions()));
        }
        table.row(Stream.concat(
                        Stream.of(title),
                        IntStream.rangeClosed(0, PEERS.size())
                                .mapToObj(tracer -> cases.getFirst().get(tracer) + " / "
                                        + cases.getLast().get(tracer)))
                .toList());
    }
}
