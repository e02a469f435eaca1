package tracegate.plan.follow;

import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import tracegate.plan.request.Following;
import tracegate.result.values.Hit;
import tracegate.result.values.Trail;

/** A call whose trail is being put together. */
final class FollowedCall {
    private final Callees callees;
    private final Following following;
    private final LineLog log = new LineLog();
    private final Set<Trail.Gap> gaps = EnumSet.noneOf(Trail.Gap.class);
    private final Map<Long, Owned> byId;
    private final Map<Activation, Long> ids = new HashMap<>();
    private final Activation root;
    private final boolean alwaysSteps;
    private Optional<Hit> hit = Optional.empty();
    private int steps;

    /** Where the frames with one id go. */
    record Owned(FollowedCall call, Activation activation) {}

    /** The call keeps its own entries in {@code byId}, which all calls share. */
    FollowedCall(Body body, Callees callees, Map<Long, Owned> byId, long value, long began) {
        this.callees = callees;
        this.following = body.following();
        this.byId = byId;
        this.alwaysSteps = body.alwaysSteps();
        this.root = new Activation(this, body, began);
        expect(value, root);
    }

    Callees callees() {
        return callees;
    }

    LineLog log() {
        return log;
    }

    Activation root() {
        return root;
    }

    int steps() {
        return steps;
    }

    void choose(Hit chosen) {
        hit = Optional.of(chosen);
    }

    void expect(long value, Activation activation) {
        ids.put(activation, OpenCalls.idOf(value));
        byId.put(OpenCalls.idOf(value), new Owned(this, activation));
    }

    void forget(Activation activation) {
        activation.open().map(ids::remove).filter(Objects::nonNull).forEach(byId::remove);
    }

    void note(Trail.Gap gap) {
        gaps.add(gap);
    }

    boolean isCut() {
        return gaps.contains(Trail.Gap.TOO_LONG);
    }

    /** Counts one more step, or gives false if the call has passed its limit. */
    boolean countStep(long value) {
        if (steps == Trail.MAX_STEPS || OpenCalls.stepsLeftIn(value) <= 1) {
            note(Trail.Gap.TOO_LONG);
        }
        steps += isCut() ? 0 : 1;
        return !isCut();
    }

    /** Gives the call's hit, if the call has been chosen. */
    Optional<Hit> end() {
        forget(root);
        if (alwaysSteps && !root.hasStepped() && gaps.isEmpty()) {
            note(Trail.Gap.UNSEEN);
        }
        return hit.map(chosen -> chosen.with(new Trail(
                root.toCall(),
                Optional.of(log.lines(!following.showsInlined())).filter(_ -> following.lines()),
                following.depth() > 0,
                gaps)));
    }
}
