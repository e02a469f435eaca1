package tracegate.cli.trace;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import tracegate.engine.rings.Relay;
import tracegate.engine.tables.RunningTable;
import tracegate.engine.tables.RunningTables;
import tracegate.output.export.HitWriter;
import tracegate.plan.LocatedQuery;
import tracegate.plan.Query;
import tracegate.plan.TracePlan;
import tracegate.platform.linux.MonotonicClock;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;

/** Decodes each batch of frames. A hit goes to its probe's table, if that is made from frames, and to the lines if it has any. */
final class Printer implements Relay.Receiver {
    private final HitDecoder decoder;
    private final Optional<HitWriter> lines;
    private final Trails trails;
    private final RunningTables running;
    private final List<Optional<RunningTable>> tables = new ArrayList<>();
    private final BitSet hasLines = new BitSet();
    private boolean hasClock;

    Printer(HitDecoder decoder, Optional<HitWriter> lines, RunningTables running, Trails trails) {
        this.running = running;
        this.trails = trails;
        this.decoder = decoder;
        this.lines = lines;
    }

    /** Learns of the plan's new probes. */
    void extend(TracePlan trace, List<ProbeInfo> probes) {
        decoder.extend(trace.schemas(probes));
        trails.extend(trace, probes);
        for (int probe = tables.size(); probe < probes.size(); probe++) {
            Optional<Query> query = trace.locationOf(probe).map(LocatedQuery::query);
            tables.add(query.filter(Query::hasFrames).flatMap(running::of));
            hasLines.set(
                    probe,
                    lines.isPresent()
                            && !trace.followed().containsKey(probe)
                            && query.filter(found -> found.probe().hasLines()
                                            && !found.probe().seeksOrigin())
                                    .isPresent());
        }
    }

    @Override
    public void receive(Chunk batch) throws IOException {
        for (RawFrame frame : batch.frames()) {
            hasClock = frame.time() != 0;
            trails.offer(frame);
            Optional<RunningTable> table = tables.get(frame.probe());
            if (table.isPresent() || hasLines.get(frame.probe())) {
                Hit hit = decoder.decode(frame);
                table.ifPresent(found -> found.add(hit));
                if (hasLines.get(frame.probe())) {
                    lines.orElseThrow().write(hit);
                }
            }
        }
        if (lines.isPresent()) {
            lines.get().flush();
        }
    }

    @Override
    public void idle() throws IOException {
        if (lines.isPresent() && hasClock) {
            lines.get().advance(MonotonicClock.nanos());
            lines.get().flush();
        }
    }

    @Override
    public void finish() throws IOException {
        trails.finish();
        if (lines.isPresent()) {
            lines.get().finish();
        }
    }
}
