package tracegate.cli.trace;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import tracegate.engine.rings.Relay;
import tracegate.output.export.HitWriter;
import tracegate.output.recording.Recorder;
import tracegate.plan.TracePlan;
import tracegate.plan.follow.FollowedFunction;
import tracegate.plan.follow.Follower;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Hit;

/** Writes the hit of each followed call once its trail is complete, and keeps the frames inside calls out of a recording. */
final class Trails {
    private final Follower follower;
    private final Optional<Origins> origins;
    private final Mover mover;
    private final Optional<HitWriter> lines;
    private final Optional<Recorder> recorder;
    private final BooleanSupplier hasEnough;

    /** With {@code hasEnough} at the end, the calls that have not returned are not shown. */
    Trails(
            Follower follower,
            Optional<Origins> origins,
            Mover mover,
            Optional<HitWriter> lines,
            Optional<Recorder> recorder,
            BooleanSupplier hasEnough) {
        this.origins = origins;
        this.mover = mover;
        this.follower = follower;
        this.lines = lines;
        this.recorder = recorder;
        this.hasEnough = hasEnough;
    }

    private List<ProbeInfo> probes = List.of();

    void extend(TracePlan trace, List<ProbeInfo> all) {
        probes = all;
        follower.extend(trace.followed(), all);
        origins.ifPresent(search -> search.extend(trace, all));
    }

    /** A receiver that is given only the frames of hits. */
    Relay.Receiver withHitsOnly(Relay.Receiver next) {
        Chunk hits = new Chunk(ByteBuffer.allocate(Relay.BATCH_BYTES));
        return new Relay.Receiver() {
            @Override
            public void receive(Chunk batch) throws IOException {
                hits.clear();
                batch.frames().stream()
                        .filter(frame -> probes.get(frame.probe()).isHit())
                        .forEach(frame -> hits.add(
                                frame.cpu(), frame.bytes(), 0, frame.bytes().limit()));
                if (hits.count() > 0) {
                    next.receive(hits);
                }
            }

            @Override
            public void finish() throws IOException {
                next.finish();
            }
        };
    }

    void offer(RawFrame frame) throws IOException {
        if (follower.wants(frame.probe())) {
            write(follower.take(frame));
            List<FollowedFunction.Part> more = follower.partsCalledFor(frame);
            if (!more.isEmpty()) {
                // If they are refused, the call stays marked as not followed.
                var _ = mover.apply(List.of(plan -> plan.withSteps(more)));
            }
        } else if (origins.isPresent() && origins.get().wants(frame.probe())) {
            write(origins.get().take(frame).stream().toList());
        }
    }

    void finish() throws IOException {
        write(origins.flatMap(Origins::finish).stream().toList());
        if (!hasEnough.getAsBoolean()) {
            write(follower.finish());
        }
    }

    private void write(List<Hit> hits) throws IOException {
        for (Hit hit : hits) {
            recorder.filter(_ -> hit.trail().isPresent()).ifPresent(file -> file.writeTrailOf(hit));
            if (lines.isPresent()) {
                lines.get().write(hit);
            }
        }
    }
}
