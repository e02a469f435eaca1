package tracegate.cli.trace;

import java.nio.ByteBuffer;
import java.util.List;
import tracegate.engine.probe.Placing;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.RunStacks;
import tracegate.output.export.DatumText;
import tracegate.output.export.ValueList;
import tracegate.platform.support.Failure;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.FrameSink;
import tracegate.result.run.Stop;
import tracegate.result.values.HitDecoder;

/** Runs a plan whose one probe has no place, once. */
public record SingleHit(FirstPlan first) {
    public List<String> lines() {
        LiveTarget target = first.target();
        Chunk frames = new Chunk(ByteBuffer.allocate(Relay.BATCH_BYTES));
        FrameSink sink = (cpu, bytes, offset, size) -> {
            frames.add(cpu, bytes, offset, size);
            return true;
        };
        try (LiveRun run = target.tracer()
                        .prepare(first.plan().plan(), FirstPlan.rulesOn(target), sink, Placing.UNWATCHED);
                RunStacks stacks = new RunStacks(first.plan(), run, target, List.of())) {
            run.begin();
            target.host().runOnRequest();
            run.stop(new Stop.Requested());
            if (frames.count() == 0) {
                throw new Failure(
                        "the expressions have no value"
                                + (run.status().stop().orElse(null) instanceof Stop.Fault fault
                                        ? ": " + fault.message()
                                        : ""),
                        "print them one by one to see which");
            }
            HitDecoder decoder =
                    new HitDecoder(first.plan().schemas(run.probes()), LiveNames.forFrames(target, stacks));
            return new ValueList(new DatumText(target.space()::eventText)).linesOf(decoder.decode(frames.get(0)));
        }
    }
}
