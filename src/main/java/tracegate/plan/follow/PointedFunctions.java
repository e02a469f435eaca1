package tracegate.plan.follow;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tracegate.plan.request.Following;

/**
 * The functions to which indirect calls at one depth have been seen to lead. They share one table of open calls, since the probe
 * at such a call has to open the callee's row before anybody knows the callee.
 */
final class PointedFunctions {
    private final OpenCalls calls;
    private final Following following;
    private final Set<Long> seen = new HashSet<>();
    private final List<Long> fresh = new ArrayList<>();
    private final Map<Long, Body> bodies = new HashMap<>();

    PointedFunctions(OpenCalls calls, Following following) {
        this.calls = calls;
        this.following = following;
    }

    OpenCalls calls() {
        return calls;
    }

    Following following() {
        return following;
    }

    /** Empty unless the target had its probes at that time. A new target is noted. */
    Optional<Body> bodyOf(long target, long time) {
        if (seen.add(target)) {
            fresh.add(target);
        }
        return Optional.ofNullable(bodies.get(target)).filter(body -> body.wasPlacedAt(time));
    }

    /** Each target is given once. */
    List<Long> takeFresh() {
        List<Long> targets = List.copyOf(fresh);
        fresh.clear();
        return targets;
    }

    void add(Body body) {
        bodies.put(body.graph().entry(), body);
    }
}
