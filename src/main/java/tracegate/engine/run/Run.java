package tracegate.engine.run;

import java.util.List;
import tracegate.plan.probe.Plan;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;

/** A run that has started. It may stop by itself at any time. */
public interface Run extends AutoCloseable {
    /** In the order of the numbers that frames and tallies carry. */
    List<ProbeInfo> probes();

    /** Takes the waiting frames from the rings first, so that the counts are up to date. */
    Status status();

    /** Returns once nothing is attached and every frame has been delivered. Does nothing if it has already stopped. */
    void stop(Stop reason);

    /**
     * Attaches and detaches what differs from the run's last plan. A failure leaves the run as it was.
     *
     * @param beforeFrames runs once the new probes are in, and before any frame of theirs is delivered
     */
    void apply(Plan plan, Runnable beforeFrames);

    /** Delivers no frame for a moment, in which a probe that has just been added can still be withdrawn. */
    default void holdFrames() {}

    void setEnabled(int probe, boolean enabled);

    /** Takes back a location that has just been added with no condition, and whatever frames it has made. */
    default void withdraw(int probe) {}

    /** How the run's probes fall short of what was asked for, each as a sentence for the user. */
    default List<String> warnings() {
        return List.of();
    }

    /** What has made hits go missing in numbers that are not known. */
    default List<String> gaps() {
        return List.of();
    }

    /** What was left out and counted, beyond what its status has. */
    default List<Shortfall> shortfalls() {
        return List.of();
    }

    /** What could explain it, for each tracepoint that has had no hit. */
    default List<String> causesOfSilence() {
        return List.of();
    }

    @Override
    default void close() {
        stop(new Stop.Disconnected());
    }
}
