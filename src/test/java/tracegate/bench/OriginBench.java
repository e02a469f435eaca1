package tracegate.bench;

import java.io.IOException;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.RealFailure;
import tracegate.testing.Transcript;

/** What {@code --origin} takes for real failures, and how far one failure leads it. */
final class OriginBench {
    private OriginBench() {}

    static void measure(Report report) throws IOException {
        try (Guest guest = Guest.boot("6.12", "--cpus", "1", "--append", "norandmaps")) {
            RealFailure.prepare(guest);
            Table table = new Table(
                    "Failure", "Calls deep", "Failures", "Probes", "Most at once", "Calls deep from one failure");
            for (RealFailure failure : RealFailure.ALL) {
                Guest.Result whole = failure.trace(guest, "--retry");
                Limits.require(
                        failure.title() + " has harmed the kernel",
                        !guest.kernelLog().contains("Call Trace"));
                Transcript said = new Transcript(whole.err());
                String atOnce = said.matches("at most (\\d+) at once").getFirst();
                table.row(
                        failure.title(),
                        depthOf(whole),
                        said.matches("took (\\d+) failure").getFirst(),
                        said.matches("and ([\\d,]+) probes").getFirst(),
                        atOnce,
                        depthOf(failure.trace(guest, "")));
                Limits.require(
                        failure.title() + " was followed the wrong way: " + whole.out(),
                        String.join(
                                        " ",
                                        RealFailure.functionsIn(
                                                Json.lines(whole.out()).getFirst()))
                                .matches(failure.way()));
                Limits.atMost("the probes at once for " + failure.title(), Integer.parseInt(atOnce), 200);
            }
            report.show("origins", table);
        }
    }

    private static String depthOf(Guest.Result run) {
        return Integer.toString(
                RealFailure.functionsIn(Json.lines(run.out()).getFirst()).size());
    }
}
