package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import tracegate.testing.Guest;
import tracegate.testing.Transcript;

/** The instructions that a hit adds in the guest, for every tracer in one boot. */
final class GuestBench {
    private static final String CLASSES = "/bench";

    private final Guest guest;
    private final Meter meter;
    private final long midOffset;
    private final PaperScenarios paper;
    private final GuestResults results;

    private GuestBench(Guest guest, List<Peer> peers) {
        this.guest = guest;
        Guest.Result loaded = guest.run("""
                mount -t debugfs debugfs /sys/kernel/debug && mount -t tracefs tracefs /sys/kernel/tracing &&
                    insmod /debug/tracegate_test.ko && cat /proc/tracegate_test""");
        this.meter = new Meter(guest, List.of("paper", "record", "record-zero"));
        this.midOffset = Long.parseLong(
                new Transcript(loaded.out()).matches("mid_offset (\\d+)").getFirst());
        this.paper = new PaperScenarios(midOffset);
        this.results = new GuestResults(paper.all(), RealisticScenarios.all(paper), peers);
    }

    static void measure(Report report) throws IOException {
        measure(report, List.of(Peer.values()));
    }

    static void measureAlone(Report report) throws IOException {
        measure(report.printOnly(), List.of());
    }

    private static void measure(Report report, List<Peer> peers) throws IOException {
        List<String> options =
                new ArrayList<>(List.of("--icount", "--program", "chrt", "--program", "guest/peers/meter"));
        options.addAll(List.of("--copy", "target/test-classes/tracegate/bench:" + CLASSES + "/tracegate/bench"));
        for (Peer peer : peers) {
            options.addAll(PeerRunner.bootOptions(peer.builders()));
        }
        try (Guest guest = Guest.boot("6.1", options.toArray(String[]::new))) {
            GuestBench bench = new GuestBench(guest, peers);
            step("the empty programs", bench::measureEmptyPrograms);
            step("Tracegate", bench::measureOptimised);
            step("the one-to-one translation", bench::measureOneToOne);
            peers.forEach(peer -> step(peer.title, () -> bench.measurePeer(peer)));
            bench.results.publish(report);
        }
    }

    private static void step(String name, Runnable work) {
        System.err.printf("bench: %s took %.0f s in the guest%n", name, Stopwatch.secondsOf(work));
    }

    private void measureEmptyPrograms() {
        String java =
                "/opt/tracegate/runtime/bin/java @/opt/tracegate/lib/jvm.options --enable-native-access=ALL-UNNAMED";
        String command = "exec %s %s -cp /opt/tracegate/lib/tracegate.jar:%s %s %d"
                .formatted(guest.execCommand(), java, CLASSES, GuestEmptyPrograms.class.getName(), midOffset);
        try (Dialogue programs = new Dialogue(List.of("sh", "-c", command))) {
            for (Place place : Place.values()) {
                programs.say(place.name());
                programs.readThrough("attached");
                results.empty.put(place, meter.added("paper"));
                programs.say("detach");
            }
        }
    }

    private void measureOptimised() {
        try (GuestStub stub = new GuestStub(guest, meter, "")) {
            for (Place place : Place.values()) {
                results.disabled.put(place, stub.measureDisabled(paper.of(place, PaperCase.BOTH)));
            }
            results.scenarios().forEach(scenario -> results.optimised.put(scenario, stub.measure(scenario)));
        }
    }

    private void measureOneToOne() {
        try (GuestStub stub = new GuestStub(guest, meter, "--translation one-to-one")) {
            paper.all().forEach(scenario -> results.oneToOne.put(scenario, stub.measure(scenario)));
        }
    }

    private void measurePeer(Peer peer) {
        PeerRunner runner = new PeerRunner(meter, midOffset);
        results.scenarios().forEach(scenario -> results.of(peer).put(scenario, runner.measure(peer, scenario)));
    }
}
