package tracegate.run;

import tracegate.compiler.Environment;
import tracegate.frames.FrameSink;
import tracegate.layout.RingLayout;
import tracegate.linux.Cpus;
import tracegate.probe.LiveSpace;
import tracegate.probe.host.Host;
import tracegate.probe.scope.TaskFilter;

/** Starts runs in the running kernel. */
public record LiveTracer(Host host, LiveSpace space, TaskFilter filter, RunSettings settings) implements Tracer {
    @Override
    public LiveRun start(Plan plan, FrameSink sink) {
        LiveRun run = prepare(plan, sink, () -> {});
        run.begin();
        return run;
    }

    /**
     * Attaches every probe, but lets none of them act until {@link LiveRun#begin}. A failure leaves nothing behind.
     *
     * @param checkpoint runs between the probes, and throws to give the run up
     */
    public LiveRun prepare(Plan plan, FrameSink sink, Runnable checkpoint) {
        host.refresh();
        Environment environment = new Environment(
                TraceVariable.place(plan.variables()),
                RingLayout.forCpus(Cpus.possible(), Cpus.online().getLast() + 1, settings.ringSize()),
                space.places(plan.realVmlinux()),
                plan.realVmlinux() || space.hasOwnDwarf(),
                host.taskSize(),
                settings.translation(),
                settings.clock());
        LiveRun run = new LiveRun(this, environment, plan, sink);
        try {
            run.addAll(plan.tracepoints(), true, checkpoint);
            return run;
        } catch (RuntimeException e) {
            run.close();
            throw e;
        }
    }

    LiveSpace spaceOf(Tracepoint location) {
        return location.space().orElse(space);
    }
}
