package tracegate.gdb.session;

import java.util.List;
import tracegate.run.ProbeInfo;
import tracegate.run.Run;
import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.run.Tracepoint;

/** A run in which nothing more can happen. */
public record FinishedRun(List<ProbeInfo> probes, Status status) implements Run {
    @Override
    public void stop(Stop reason) {}

    @Override
    public void add(Tracepoint tracepoint) {}

    @Override
    public void setEnabled(int probe, boolean enabled) {}
}
