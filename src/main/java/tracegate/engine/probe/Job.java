package tracegate.engine.probe;

import java.util.Optional;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Script;
import tracegate.engine.hook.HookRequest;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;

/**
 * A probe to install.
 *
 * @param passCounter as in {@link Target}
 * @param isAlone whether no other probe of the run is at its address or just after
 */
public record Job(
        int id, PlannedProbe probe, Hooks hooks, int passCounter, boolean isAlone, Optional<SplitTail> split) {
    Point point() {
        return probe.point();
    }

    Script script() {
        return probe.script();
    }

    boolean isMatch() {
        return probe.role().isMatch();
    }

    boolean isScoped() {
        return probe.role().isScoped();
    }

    Job with(Script other) {
        return new Job(id, probe.with(other), hooks, passCounter, isAlone, split);
    }

    HookRequest request(Environment environment) {
        return HookRequest.of(probe.address(), script(), environment, isAlone);
    }
}
