package tracegate.gdb.session;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import tracegate.engine.run.Run;
import tracegate.platform.support.Text;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Status;
import tracegate.result.run.Tally;

/** What became of every hit, as text. */
public final class StatsReport {
    private StatsReport() {}

    public static String of(List<ProbeInfo> probes, Status status, long evicted) {
        StringBuilder text = new StringBuilder();
        Tally total = status.total();
        line(text, "hits (condition held)", status.hitsAmong(probes));
        line(text, "frames", total.frames());
        line(text, "frames overwritten (circular buffer)", evicted);
        line(text, "frames with unavailable data", total.incomplete());
        line(text, "lost: ring full", total.ringFull());
        line(text, "lost: buffer full", total.bufferFull());
        line(text, "lost: bad address in the condition", total.badAddress());
        line(text, "lost, at most: skipped by the kernel", skips(total));
        line(text, "left out: Tracegate's and GDB's own", total.own());
        Map<Integer, Tally> steps = new TreeMap<>();
        for (int i = 0; i < status.tallies().size(); i++) {
            ProbeInfo probe = probes.get(i);
            if (probe.isHit()) {
                text.append(lineOf(
                        probe.tracepoint(), probe.hook(), status.tallies().get(i)));
            } else {
                steps.merge(probe.tracepoint(), status.tallies().get(i), Tally::plus);
            }
        }
        steps.forEach((number, tally) -> {
            long count = probes.stream()
                    .filter(probe -> probe.tracepoint() == number && !probe.isHit() && probe.isPlaced())
                    .count();
            text.append(lineOf(number, Text.count(count, "probe") + " for while-stepping", tally));
        });
        return text.toString();
    }

    private static String lineOf(int tracepoint, String hook, Tally tally) {
        return "tracepoint %d, %s: %s%s\n"
                .formatted(
                        tracepoint,
                        hook,
                        Text.count(tally.frames(), "frame"),
                        tally.losses().map(losses -> "; " + losses).orElse(""));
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
