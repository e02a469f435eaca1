package tracegate.cli.trace;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.RunStacks;
import tracegate.engine.tables.RunningTables;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Status;
import tracegate.result.run.Tally;

/** What is said when a one-liner's run is over. */
record Report(LiveRun run, RunningTables tables, RunStacks stacks, TraceRequest spec) {
    private static final String BAD_ADDRESS = "the condition counted as false where it met a bad address: a null or"
            + " wild pointer or, in a kernel probe, a page that was not resident";
    private static final String FULL_RING = "frames came faster than they were written out; a narrower --if makes"
            + " fewer, and a larger --ring-size rides out a longer burst";

    List<Shortfall> shortfalls() {
        return Stream.of(run.shortfalls().stream(), tables.shortfalls(), stacks.shortfalls())
                .flatMap(some -> some)
                .toList();
    }

    /** {@code written} is the number of frames that the output took. */
    void print(Status status, long written, long otherHits) {
        Tally total = status.total();
        List<String> gaps = run.gaps();
        List<Shortfall> shortfalls = shortfalls();
        gaps.forEach(Messages::note);
        stacks.gaps().forEach(Messages::note);
        Optional<ProbeRequest> stopper = spec.stopperOf(status);
        if (stopper.isPresent()) {
            Messages.note("stopped at a hit of " + stopper.get().where());
        } else {
            // A probe that only assigns has no hits to show.
            run.causesOfSilence(number -> tables.hitsOf(number) > 0
                            || !spec.probes().get(number - 1).hasResults())
                    .forEach(Messages::note);
        }
        run.lossesByTracepoint(status).forEach(Messages::note);
        if (total.badAddress() > 0) {
            Messages.note(BAD_ADDRESS);
        }
        if (total.ringFull() > 0) {
            Messages.note(FULL_RING);
        }
        shortfalls.forEach(shortfall -> Messages.note(shortfall.explanation()));

        StringJoiner text = new StringJoiner("; ");
        text.add(Text.count(hits(status) + otherHits, "hit") + ", " + Text.count(written, "frame"));
        List<String> losses = Stream.concat(
                        total.losses().stream(), shortfalls.stream().map(Shortfall::summary))
                .toList();
        if (!losses.isEmpty()) {
            text.add(String.join(", ", losses));
        }
        if (written < total.frames()) {
            text.add(Text.count(total.frames() - written, "frame") + " not written");
        } else if (losses.isEmpty()) {
            text.add(gaps.isEmpty() ? "0 lost" : "others may be lost");
        }
        if (!total.skipsKnown()) {
            text.add("hits skipped by the kernel: unknown");
        }
        Messages.note(text.toString());
    }

    /** A place that is named again, for another table of the same hits, does not count them again. */
    private long hits(Status status) {
        long[] byQuery = IntStream.rangeClosed(1, spec.probes().size())
                .mapToLong(tables::hitsOf)
                .toArray();
        List<ProbeInfo> probes = run.probes();
        for (int i = 0; i < probes.size(); i++) {
            if (probes.get(i).isHit()) {
                byQuery[probes.get(i).tracepoint() - 1] +=
                        status.tallies().get(i).hits();
            }
        }
        Map<List<Object>, Long> distinct = new HashMap<>();
        for (int i = 0; i < byQuery.length; i++) {
            ProbeRequest probe = spec.probes().get(i);
            // Each probe that prints lines shows its own hits, so those are not merged.
            distinct.merge(probe.hasLines() ? List.of(i) : probe.selection(), byQuery[i], Math::max);
        }
        return distinct.values().stream().mapToLong(Long::longValue).sum();
    }
}
