package tracegate.gdb.session;

import java.util.List;
import tracegate.engine.run.Run;
import tracegate.plan.probe.Plan;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;

/** A run in which nothing more can happen. */
public record FinishedRun(List<ProbeInfo> probes, Status status, List<Shortfall> shortfalls) implements Run {
    public FinishedRun(List<ProbeInfo> probes, Status status) {
        this(probes, status, List.of());
    }

    @Override
    public void stop(Stop reason) {}

    @Override
    public void apply(Plan plan, Runnable beforeFrames) {}

    @Override
    public void setEnabled(int probe, boolean enabled) {}
}
