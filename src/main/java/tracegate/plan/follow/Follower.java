package tracegate.plan.follow;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedSet;
import java.util.function.Function;
import tracegate.plan.follow.FollowedFunction.Event;
import tracegate.plan.follow.FollowedFunction.Part;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.Names;
import tracegate.result.values.Trail;

/** Puts the frames of followed calls together, in bounded memory. For one thread at a time. */
public final class Follower {
    /** For all unfinished calls together. Beyond it, the oldest is given up. */
    private static final int MAX_HELD = 250_000;

    private record Source(Part part, Function<RawFrame, Kept.Values> reader, Callees callees) {}

    private final Map<Integer, Source> sources = new HashMap<>();
    private final Map<Long, FollowedCall.Owned> byId = new HashMap<>();
    private final SequencedSet<FollowedCall> open = new LinkedHashSet<>();
    private final HitDecoder decoder;
    private final List<Hit> finished = new ArrayList<>();
    private int held;

    private final Names names;
    private final Map<Subject, Callees> callees = new HashMap<>();

    public Follower(HitDecoder decoder, Names names) {
        this.decoder = decoder;
        this.names = names;
    }

    /** Learns of the parts that are new. The parts are given by the ids of their probes. */
    public void extend(Map<Integer, Part> parts, List<ProbeInfo> probes) {
        parts.forEach((number, part) -> {
            if (sources.containsKey(number)) {
                return;
            }
            ProbeInfo probe = probes.get(number);
            sources.put(
                    number,
                    new Source(
                            part,
                            part.kept.reader(probe.layout(), decoder),
                            callees.computeIfAbsent(part.function.subject(), subject -> new Callees(subject, names))));
            if (part.event instanceof Event.Stepped(Body body, Step step) && probe.isPlaced()) {
                body.place(step);
            }
        });
    }

    public boolean wants(int probe) {
        return !sources.isEmpty() && sources.containsKey(probe);
    }

    /** Gives the hits whose trails it has completed. */
    public List<Hit> take(RawFrame frame) {
        Source source = requireNonNull(sources.get(frame.probe()));
        Kept.Values values = source.reader().apply(frame);
        long value = values.word(source.part().value).orElse(0);
        Optional<FollowedCall.Owned> owner = Optional.ofNullable(byId.get(OpenCalls.idOf(value)));
        switch (source.part().event) {
            case Event.Opened(boolean isChosen) -> {
                owner.ifPresent(earlier -> giveUp(earlier.call()));
                FollowedCall call = begin(source, value, frame.time());
                if (isChosen) {
                    call.choose(hitOf(frame));
                }
            }
            case Event.Stepped(Body body, Step step) ->
                owner.filter(found ->
                                found.activation().isIn(body) && found.call().countStep(value))
                        .ifPresent(found -> {
                            held++;
                            found.activation().take(step, values, value);
                        });
            case Event.Returned(boolean isChosen) -> {
                owner.ifPresent(found -> found.call().root().close(values, value));
                Optional<FollowedCall> call = owner.map(FollowedCall.Owned::call)
                        .or(() -> isChosen ? Optional.of(unknown(source, value, frame.time())) : Optional.empty());
                call.filter(_ -> isChosen).ifPresent(found -> found.choose(hitOf(frame)));
                call.ifPresent(this::end);
            }
            case Event.Abandoned _ -> owner.ifPresent(found -> giveUp(found.call()));
        }
        while (held > MAX_HELD) {
            giveUp(open.getFirst());
        }
        return drain();
    }

    /** The probes to add for the functions that this frame, or an earlier one, has shown an indirect call to lead to. */
    public List<Part> partsCalledFor(RawFrame frame) {
        Part part = requireNonNull(sources.get(frame.probe())).part();
        return part.event instanceof Event.Stepped(Body _, Step step)
                        && step.call().flatMap(Step.CallSite::pointed).isPresent()
                ? part.function.partsBehindPointers(part)
                : List.of();
    }

    /** Gives the hits of the chosen calls that have not returned. */
    public List<Hit> finish() {
        List.copyOf(open).forEach(this::giveUp);
        return drain();
    }

    private FollowedCall begin(Source source, long value, long time) {
        FollowedCall call = new FollowedCall(source.part().function.root(), source.callees(), byId, value, time);
        open.add(call);
        held++;
        return call;
    }

    /** For a chosen return whose entry left no frame, or has been given up. */
    private FollowedCall unknown(Source source, long value, long time) {
        FollowedCall call = begin(source, value, time);
        call.note(value == 0 ? Trail.Gap.UNSEEN : Trail.Gap.LOST);
        return call;
    }

    private void giveUp(FollowedCall call) {
        call.note(Trail.Gap.UNFINISHED);
        end(call);
    }

    private void end(FollowedCall call) {
        open.remove(call);
        held -= 1 + call.steps();
        call.end().ifPresent(finished::add);
    }

    /** A frame's bytes last only as long as its batch. */
    private Hit hitOf(RawFrame frame) {
        ByteBuffer copy = ByteBuffer.allocate(frame.bytes().limit()).order(LITTLE_ENDIAN);
        return decoder.decode(new RawFrame(frame.cpu(), copy.put(0, frame.bytes(), 0, copy.limit())));
    }

    private List<Hit> drain() {
        List<Hit> hits = List.copyOf(finished);
        finished.clear();
        return hits;
    }
}
