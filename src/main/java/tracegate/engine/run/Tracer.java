package tracegate.engine.run;

import tracegate.plan.probe.Plan;
import tracegate.result.frames.FrameSink;

/** Starts runs. */
@FunctionalInterface
public interface Tracer {
    /** Starts a run that delivers its frames to the sink, holding the sink's lock while it does. */
    Run start(Plan plan, RunRules rules, FrameSink sink);
}
