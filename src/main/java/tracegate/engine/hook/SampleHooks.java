package tracegate.engine.hook;

import tracegate.compiler.backend.HookContext;
import tracegate.engine.host.Host;
import tracegate.plan.request.Sampling;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;

/**
 * The hooks on perf's counters. Each CPU has a counter, whatever the scope. A counter for each task would start a whole period
 * anew in every process, so that short processes got no sample, and the kernel takes it from a task that runs a setuid program.
 */
public record SampleHooks(Host host) {
    public Hook hookFor(Sampling sampling) {
        return new Hook(
                "perf counter %s, every %d".formatted(sampling.counter(), sampling.period()),
                ProgramKind.PERF_SAMPLE,
                HookContext.inKernel(Contexts.interrupted(), host.directReads("")),
                false,
                false,
                program -> EveryCpu.attach(host.upkeep(), program, cpu -> open(sampling, cpu)));
    }

    private static Descriptor open(Sampling sampling, int cpu) {
        try {
            return sampling.counter().onCpu(sampling.period(), cpu);
        } catch (SystemCallFailure e) {
            if (e.errno().equals(Errno.ENOENT) || e.errno().equals(Errno.EOPNOTSUPP)) {
                throw new Failure(
                        "this machine cannot count " + sampling.counter() + ", as most virtual ones cannot",
                        "sample a timer, as in sample:99hz",
                        e);
            }
            throw e;
        }
    }
}
