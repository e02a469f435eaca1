package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import tracegate.testing.Transcript;

/** Puts a scenario to a peer. */
record PeerRunner(Meter meter, long midOffset) {
    /** The options of guest/boot that bring the peer in. One that cannot be built is left to fail in the guest. */
    static List<String> bootOptions(List<String> builders) throws IOException {
        List<String> options = new ArrayList<>();
        for (String builder : builders) {
            Process build = new ProcessBuilder("guest/peers/" + builder)
                    .redirectError(ProcessBuilder.Redirect.INHERIT)
                    .start();
            build.inputReader().lines().forEach(folder -> options.addAll(List.of("--copy", folder + ":/usr")));
        }
        return options;
    }

    Cost measure(Peer peer, Scenario scenario) {
        return peer.scriptFor(scenario, midOffset)
                .map(script -> run(scenario, script))
                .orElseGet(Cost.Inexpressible::new);
    }

    Cost run(Scenario scenario, String script) {
        try {
            Transcript output = meter.run(script);
            long recorded = output.matches("recorded (\\d+)").stream()
                    .mapToLong(Long::parseLong)
                    .sum();
            return new Cost.Measured(meter.added(scenario.subject(), output), scenario.countOf(recorded));
        } catch (IllegalStateException e) {
            return Cost.Failed.because(e.getMessage());
        }
    }
}
