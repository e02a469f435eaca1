package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.testing.Transcript;

/** Finds a peer's cheapest form of a scenario. */
final class PeerRunner {
    private final Map<String, Cost> byScript = new HashMap<>();
    private final Meter meter;
    private final long midOffset;

    PeerRunner(Meter meter, long midOffset) {
        this.meter = meter;
        this.midOffset = midOffset;
    }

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
        Map<String, String> forms = peer.forms(scenario, midOffset);
        Cost cheapest = forms.isEmpty() ? new Cost.Inexpressible() : new Cost.Failed();
        for (Map.Entry<String, String> form : forms.entrySet()) {
            String name = forms.size() > 1 ? form.getKey() : "";
            if (byScript.computeIfAbsent(form.getValue(), script -> run(scenario, name, script))
                            instanceof Cost.Measured cost
                    && !(cheapest instanceof Cost.Measured best && best.instructions() <= cost.instructions())) {
                cheapest = cost;
            }
        }
        return cheapest;
    }

    private Cost run(Scenario scenario, String form, String script) {
        try {
            Transcript output = meter.run(script);
            long recorded = output.matches("recorded (\\d+)").stream()
                    .mapToLong(Long::parseLong)
                    .sum();
            Count count = new Count(recorded, (long) scenario.records() * Meter.RUNS);
            return new Cost.Measured(meter.added(scenario.subject(), output), count, form);
        } catch (IllegalStateException e) {
            return Cost.Failed.because(e.getMessage());
        }
    }
}
