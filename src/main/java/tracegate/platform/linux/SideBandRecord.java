package tracegate.platform.linux;

/** A change to what a process has mapped, at a time on the {@link MonotonicClock}. */
public sealed interface SideBandRecord {
    long time();

    record Mapped(long time, int process, CodeMapping mapping) implements SideBandRecord {}

    record Forked(long time, int process, int parent) implements SideBandRecord {}

    record Executed(long time, int process) implements SideBandRecord {}

    /** The process's first thread has ended, or perf has let go of the process because it gained privileges. */
    record Exited(long time, int process) implements SideBandRecord {}

    /** Records about any process may be missing here. */
    record Overflowed(long time) implements SideBandRecord {}
}
