package tracegate.cli.trace;

import tracegate.engine.run.LiveSnapshot;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.RunRules;
import tracegate.gdb.launch.GdbLocations;
import tracegate.plan.Planner;
import tracegate.plan.TracePlan;
import tracegate.plan.request.Following;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;

/** Plans one-liners for the running system. */
public final class OneLinerPlans {
    private OneLinerPlans() {}

    public static TracePlan plan(TraceRequest request, LiveTarget target) {
        boolean isFollowed =
                request.probes().stream().anyMatch(probe -> probe.following().isAny());
        if (isFollowed && !target.choice().settings().clock()) {
            Following following = request.probes().stream()
                    .map(ProbeRequest::following)
                    .filter(Following::isAny)
                    .findFirst()
                    .orElseThrow();
            throw new Failure(following.option() + " needs the frames of all CPUs in order", "leave --clock none out");
        }
        TracePlan plan = new Planner(
                        new LiveSnapshot(target, new GdbLocations(target)::addressesOf, Messages::note), Messages::note)
                .plan(request);
        // So the kernel's file is fetched only if a probe is in the kernel.
        target.choice().files().servers().stopFetching();
        return plan;
    }

    static RunRules rulesOn(LiveTarget target) {
        return new RunRules(target.vmlinux().isPresent(), true, false);
    }
}
