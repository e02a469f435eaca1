package tracegate.run;

import java.util.List;

/** A run that has started. It may stop by itself at any time. */
public interface Run extends AutoCloseable {
    /** In the order of the numbers that frames and tallies carry. */
    List<ProbeInfo> probes();

    /** Takes the waiting frames from the rings first, so that the counts are up to date. */
    Status status();

    /** Returns once nothing is attached and every frame has been delivered. Does nothing if it has already stopped. */
    void stop(Stop reason);

    void add(Tracepoint tracepoint);

    void setEnabled(int probe, boolean enabled);

    @Override
    default void close() {
        stop(new Stop.Disconnected());
    }
}
