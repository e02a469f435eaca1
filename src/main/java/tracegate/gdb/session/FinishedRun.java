package tracegate.gdb.session;

import java.util.List;
import tracegate.run.ProbeInfo;
import tracegate.run.Run;
import tracegate.run.Shortfall;
import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.run.Tracepoint;

/** A run in which nothing more can happen. */
public record FinishedRun(List<ProbeInfo> probes, Status status, List<Shortfall> shortfalls) implements Run {
    public FinishedRun(List<ProbeInfo> probes, Status status) {
        this(probes, status, List.of());
    }

    @Override
    public void stop(Stop reason) {}

    @Override
    public void add(List<Tracepoint> tracepoints) {}

    @Override
    public void setEnabled(int probe, boolean enabled) {}
}
