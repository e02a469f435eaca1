package tracegate.probe;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Program;
import tracegate.bpf.Rejection;
import tracegate.compiler.Compiled;
import tracegate.compiler.DirectReads;
import tracegate.compiler.Environment;
import tracegate.compiler.Script;
import tracegate.compiler.Target;
import tracegate.compiler.TracepointCompiler;
import tracegate.support.Failure;

/** Compiles a script for the best hook that the kernel accepts, and attaches it. */
public record Installer(LiveSpace space, TaskFilter filter, Environment environment, List<BpfMap> runMaps) {
    /** Gives a probe, attached if {@code enabled}, or throws with each hook's reason and leaves nothing behind. */
    public Probe install(long address, Script script, int probe, int passCounter, boolean enabled) {
        List<String> refusals = new ArrayList<>();
        Failure last = null;
        for (Supplier<Hook> candidate : space.hooksFor(Request.of(address, script, environment.variables()))) {
            try {
                Hook hook = candidate.get();
                Target target = new Target(
                        environment, hook.context(), filter.tasks(hook.isContextSwitch()), probe, passCounter);
                Probe loaded = load(hook, script, target);
                return enabled ? attach(loaded) : loaded;
            } catch (Failure e) {
                last = e;
                refusals.add(e.problem());
            }
        }
        throw new Failure(
                refusals.stream().distinct().collect(joining(", and ")),
                requireNonNull(last).remedy(),
                last);
    }

    private Probe load(Hook hook, Script script, Target target) {
        try {
            return loadAs(hook, script, target);
        } catch (Rejection e) {
            if (!script.readsMemory() || target.hook().directReads() instanceof DirectReads.None) {
                throw e.at(hook.description());
            }
            // Which direct loads a verifier allows varies between kernels; the helper is always allowed.
            return load(hook, script, target.with(hook.context().withoutDirectReads()));
        }
    }

    private Probe loadAs(Hook hook, Script script, Target target) {
        Compiled compiled = TracepointCompiler.compile(script, target);
        List<BpfMap> maps =
                Stream.concat(runMaps.stream(), filter.maps().stream()).toList();
        return new Probe(hook, compiled, Program.load("probe_" + target.probe(), hook.kind(), compiled.code(), maps));
    }

    private static Probe attach(Probe probe) {
        try {
            probe.attach();
            return probe;
        } catch (Failure e) {
            probe.close();
            throw e;
        }
    }
}
