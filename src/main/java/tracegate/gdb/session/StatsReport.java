package tracegate.gdb.session;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.stream.Stream;
import tracegate.run.ProbeInfo;
import tracegate.run.Run;
import tracegate.run.Status;
import tracegate.run.Tally;
import tracegate.support.Text;

/** What became of every hit, as text. */
public final class StatsReport {
    private StatsReport() {}

    public static String of(List<ProbeInfo> probes, Status status, long evicted) {
        StringBuilder text = new StringBuilder();
        Tally total = status.total();
        line(text, "hits (condition held)", total.hits());
        line(text, "frames", total.frames());
        line(text, "frames overwritten (circular buffer)", evicted);
        line(text, "frames with unavailable data", total.incomplete());
        line(text, "lost: ring full", total.ringFull());
        line(text, "lost: buffer full", total.bufferFull());
        line(text, "lost: bad address in the condition", total.badAddress());
        line(text, "lost, at most: skipped by the kernel", skips(total));
        line(text, "left out: Tracegate's and GDB's own", total.own());
        for (int i = 0; i < status.tallies().size(); i++) {
            ProbeInfo probe = probes.get(i);
            Tally tally = status.tallies().get(i);
            text.append("tracepoint %d, %s: %s%s\n"
                    .formatted(
                            probe.tracepoint(),
                            probe.hook(),
                            Text.count(tally.frames(), "frame"),
                            tally.losses().map(losses -> "; " + losses).orElse("")));
        }
        return text.toString();
    }

    /** Lines for what the figures do not show. */
    public static String remarksOn(Run run) {
        return Stream.of(run.warnings(), run.gaps(), run.shortfalls())
                .flatMap(List::stream)
                .map(remark -> "note: " + remark + "\n")
                .collect(joining());
    }

    private static String skips(Tally tally) {
        if (tally.skipsKnown()) {
            return Long.toString(tally.skipped());
        }
        return tally.skipped() == 0 ? "unknown" : "unknown (" + tally.skipped() + " counted)";
    }

    private static void line(StringBuilder text, String label, Object value) {
        text.append("%-38s %s\n".formatted(label, value));
    }
}
