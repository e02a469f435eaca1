package tracegate.engine.run;

import tracegate.engine.probe.Hooks;
import tracegate.engine.probe.Probe;
import tracegate.plan.probe.PlannedProbe;
import tracegate.result.run.ProbeInfo;

/** A probe of a run: what was planned, what the kernel has, and what its frames are like. */
record RunningProbe(PlannedProbe planned, Probe installed, ProbeInfo info, Hooks hooks, long skippedBeforeStart) {
    RunningProbe fromNow() {
        // The count is too low for as long as a thread is between a standby and the program itself.
        return new RunningProbe(planned, installed, info, hooks, Math.max(skippedBeforeStart, installed.skippedHits()));
    }

    long skippedHits() {
        return Math.max(0, installed.skippedHits() - skippedBeforeStart);
    }
}
