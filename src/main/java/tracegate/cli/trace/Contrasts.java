package tracegate.cli.trace;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveRun;
import tracegate.output.export.ContrastOutput;
import tracegate.plan.LocatedQuery;
import tracegate.plan.TracePlan;
import tracegate.plan.contrast.ContrastReader;
import tracegate.plan.request.Where;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.result.frames.Chunk;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Contrast;
import tracegate.result.values.HitDecoder;

/** Takes the frames of the probes with {@code --contrast}, and prints what they have found at the end. */
final class Contrasts implements Relay.Receiver {
    private final Map<LocatedQuery, ContrastReader> readers = new LinkedHashMap<>();
    private final LiveRun run;
    private final HitDecoder decoder;
    private final ContrastOutput output;
    private long calls;

    Contrasts(LiveRun run, HitDecoder decoder, ContrastOutput output) {
        this.run = run;
        this.decoder = decoder;
        this.output = output;
    }

    void extend(TracePlan trace, List<ProbeInfo> probes) {
        trace.hits()
                .values()
                .forEach(located -> located.contrasted()
                        .ifPresent(function -> readers.computeIfAbsent(
                                located, _ -> new ContrastReader(function, trace.plan(), probes, decoder))));
    }

    @Override
    public void receive(Chunk batch) {
        readers.values().forEach(reader -> batch.frames().forEach(reader::offer));
    }

    @Override
    public void finish() throws IOException {
        for (Map.Entry<LocatedQuery, ContrastReader> each : readers.entrySet()) {
            LocatedQuery located = each.getKey();
            Contrast contrast = each.getValue()
                    .result(
                            located.title().replace(Where.RETURN, ""),
                            located.query().probe().following().contrast().orElseThrow(),
                            run.memoryOf(located.contrasted().orElseThrow().counts()));
            calls += contrast.withCalls() + contrast.withoutCalls();
            output.write(contrast);
            if (contrast.hasTooFewCalls()) {
                Messages.note(
                        "%s: the condition held for %s and failed for %,d, and each group needs %d; trace for longer, or move the threshold"
                                .formatted(
                                        contrast.event(),
                                        Text.count(contrast.withCalls(), "call"),
                                        contrast.withoutCalls(),
                                        Contrast.SMALLEST_GROUP));
            } else if (contrast.findings().isEmpty()) {
                Messages.note(
                        contrast.event()
                                + ": no line tells the groups apart; the cause may be in a callee, which --calls DEPTH takes in, or in a wait");
            }
        }
    }

    /** Once it has finished: how many calls were in a group. */
    long calls() {
        return calls;
    }
}
