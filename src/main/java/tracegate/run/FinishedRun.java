package tracegate.run;

import java.util.List;

/** A run in which nothing more can happen. */
public record FinishedRun(List<ProbeInfo> probes, Status status) implements Run {
    @Override
    public void stop(Stop reason) {}

    @Override
    public void add(Tracepoint tracepoint) {}

    @Override
    public void setEnabled(int probe, boolean enabled) {}
}
