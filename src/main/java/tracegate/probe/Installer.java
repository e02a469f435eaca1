package tracegate.probe;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Program;
import tracegate.bpf.Rejection;
import tracegate.compiler.Compiled;
import tracegate.compiler.Environment;
import tracegate.compiler.Script;
import tracegate.compiler.Target;
import tracegate.compiler.Tasks;
import tracegate.compiler.TracepointCompiler;
import tracegate.probe.companion.Companion;
import tracegate.probe.companion.Companions;
import tracegate.support.Failure;

/** Compiles each of a run's scripts for the best hook that the kernel accepts, and attaches it. */
public final class Installer implements AutoCloseable {
    private final LiveSpace space;
    private final TaskFilter filter;
    private final Environment environment;
    private final Companions companions;

    public Installer(
            Host host,
            LiveSpace space,
            TaskFilter filter,
            Environment environment,
            List<BpfMap> runMaps,
            boolean gatesPerf) {
        this.space = space;
        this.filter = filter;
        this.environment = environment;
        List<BpfMap> maps =
                Stream.concat(runMaps.stream(), filter.maps().stream()).toList();
        this.companions = new Companions(new Companions.Surroundings(
                host.kernel(), environment.rings(), maps, filter::restrict, filter::currentIds, gatesPerf));
    }

    /** Gives a probe, attached if {@code enabled}, or throws with each hook's reason and leaves nothing attached. */
    public Probe install(long address, Script script, int probe, int passCounter, boolean enabled) {
        List<Supplier<Hook>> candidates = space.hooksFor(Request.of(address, script, environment.variables()));
        List<Failure> refusals = new ArrayList<>();
        for (Supplier<Hook> candidate : candidates) {
            try {
                Hook hook = candidate.get();
List<Companion> additions = companions.at(address, script, hook.kind());
                Tasks tasks = filter.tasks(hook.isContextSwitch());
                Probe loaded = load(
                        hook,
                        script,
                        additions,
                        new Target(
                                environment, hook.context(), tasks, List.copyOf(additions), probe, passCounter, false));
                return enabled ? attach(loaded) : loaded;
            } catch (Failure e) {
                refusals.add(e);
            }
        }
        throw new Failure(
                refusals.stream().map(Failure::problem).distinct().collect(joining(", and ")),
                refusals.getLast().remedy(),
                refusals.getLast());
    }

    private Probe load(Hook hook, Script script, List<Companion> additions, Target target) {
        Compiled compiled = TracepointCompiler.compile(script, target);
        try {
            return new Probe(
                    hook,
                    compiled,
                    Program.load("probe_" + target.probe(), hook.kind(), compiled.code(), companions.maps()),
                    additions);
        } catch (Rejection e) {
            // With no log, the refusal came before the verifier saw the program.
            if (target.isCautious() || e.log().isEmpty()) {
                throw e.at(hook.description());
            }
            return load(hook, script, additions, target.cautious());
        }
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

    @Override
    public void close() {
        companions.close();
    }
}
