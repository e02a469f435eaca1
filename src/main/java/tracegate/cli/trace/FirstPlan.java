package tracegate.cli.trace;

import tracegate.engine.run.LiveSnapshot;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.RunRules;
import tracegate.gdb.launch.GdbLocations;
import tracegate.plan.Planner;
import tracegate.plan.Snapshot;
import tracegate.plan.TracePlan;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.target.kernel.Kernel;

/**
 * The first plan of a one-liner on the running system, with what later plans start from.
 *
 * @param kernel as it was before the plan was made
 */
public record FirstPlan(LiveTarget target, Snapshot machine, Kernel kernel, TracePlan plan) {
    public static FirstPlan of(TraceRequest request, LiveTarget target) {
        request.probes().stream()
                .map(ProbeRequest::following)
                .filter(following ->
                        following.isAny() && !target.choice().settings().clock())
                .findFirst()
                .ifPresent(following -> {
                    throw new Failure(
                            following.option() + " needs the frames of all CPUs in order", "leave --clock none out");
                });
        long searches =
                request.probes().stream().filter(ProbeRequest::seeksOrigin).count();
        if (searches > 1) {
            throw new Failure(
                    "a run has one search for an origin", "give --origin to one probe, which may be a pattern");
        }
        if (searches > 0 && !target.choice().settings().clock()) {
            throw new Failure("--origin needs the frames of all CPUs in order", "leave --clock none out");
        }
        Kernel kernel = target.host().kernel();
        Snapshot machine = new LiveSnapshot(target, new GdbLocations(target)::addressesOf, Messages::note);
        TracePlan plan = new Planner(machine, Messages::note).plan(request);
        // So the kernel's file is fetched only if a probe is in the kernel.
        target.choice().files().servers().stopFetching();
        return new FirstPlan(target, machine, kernel, plan);
    }

    static RunRules rulesOn(LiveTarget target) {
        return new RunRules(target.vmlinux().isPresent(), true, false);
    }
}
