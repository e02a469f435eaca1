package tracegate.plan;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveSnapshot;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.RunRules;
import tracegate.plan.request.Following;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.plan.request.TraceRequest;
import tracegate.plan.request.Where;
import tracegate.result.frames.FrameSink;

/** Probes as the command line would give them. */
final class Specs {
    private Specs() {}

    static TraceRequest request(List<ProbeRequest> probes, Scope scope, int stringSize) {
        return new TraceRequest(
                probes,
                List.of(),
                scope,
                new TraceRequest.Limits(0, stringSize, stringSize, 4096, Map.of()),
                TraceRequest.Timing.NONE,
                false,
                List.of());
    }

    static TracePlan plan(List<ProbeRequest> probes, int stringSize, LiveTarget target) {
        return new Planner(new LiveSnapshot(target, _ -> List.of(), _ -> {}), _ -> {})
                .plan(request(probes, target.choice().scope(), stringSize));
    }

    static LiveRun start(TracePlan plan, LiveTarget target, FrameSink frames) {
        return target.tracer().start(plan.plan(), new RunRules(false, true, false), frames);
    }

    static ProbeRequest collecting(String where, Optional<String> condition, List<String> collects) {
        return new ProbeRequest(
                Where.of(where),
                condition.stream().toList(),
                List.of(),
                collects,
                List.of(),
                List.of(),
                Optional.empty(),
                Set.of(),
                Following.NONE);
    }

    static ProbeRequest counting(String where, String key) {
        return new ProbeRequest(
                Where.of(where),
                List.of(),
                List.of(),
                List.of(),
                List.of(key),
                List.of(),
                Optional.empty(),
                Set.of(),
                Following.NONE);
    }
}
