package tracegate.engine.run;

import java.util.List;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Places;
import tracegate.engine.host.Host;
import tracegate.engine.probe.Placing;
import tracegate.plan.probe.Plan;
import tracegate.platform.linux.Cpus;
import tracegate.result.frames.FrameSink;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.TraceVariable;
import tracegate.target.space.KernelSpace;

/** Starts runs in the running kernel. */
public record LiveTracer(LiveTarget target) implements Tracer {
    @Override
    public LiveRun start(Plan plan, RunRules rules, FrameSink sink) {
        LiveRun run = prepare(plan, rules, sink, Placing.UNWATCHED);
        run.begin();
        return run;
    }

    /** Attaches every probe, but lets none of them act until {@link LiveRun#begin}. A failure leaves nothing behind. */
    public LiveRun prepare(Plan plan, RunRules rules, FrameSink sink, Placing placing) {
        Host host = target.host();
        RunSettings settings = target.choice().settings();
        boolean isKernel = target.space() instanceof KernelSpace;
        host.refresh();
        Environment environment = new Environment(
                TraceVariable.place(plan.variables()),
                RingLayout.forCpus(Cpus.possible(), Cpus.online().getLast() + 1, settings.ringSize()),
                isKernel ? Places.of(host.kernel(), rules.hasVmlinux()) : new Places(List.of()),
                rules.hasVmlinux() || !isKernel || !target.modules().isEmpty(),
                host.taskSize(),
                settings.translation(),
                settings.clock(),
                host::memoryOffsets,
                host::linkStores);
        LiveRun run = new LiveRun(target, environment, plan.variables(), rules, sink);
        try {
            run.change(plan, placing);
            return run;
        } catch (RuntimeException e) {
            run.close();
            throw e;
        }
    }
}
