package tracegate.run;

import tracegate.frames.FrameSink;

/** Starts runs. */
@FunctionalInterface
public interface Tracer {
    /** Starts one that delivers its frames to the sink, holding the sink's lock while it does. */
    Run start(Plan plan, FrameSink sink);
}
