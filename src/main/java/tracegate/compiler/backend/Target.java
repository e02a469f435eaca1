package tracegate.compiler.backend;

import java.util.List;
import java.util.Optional;

/**
 * Where one program will run.
 *
 * @param probe its number in the run, which its frames and counters carry
 * @param passCounter the probe whose pass counter it uses, since the locations of a tracepoint share one
 * @param isCautious whether to spend instructions on being easy to verify
 */
public record Target(
        Environment environment,
        HookContext hook,
        Tasks tasks,
        List<WovenCode> additions,
        int probe,
        int passCounter,
        boolean isCautious) {
    /**
     * For a program that the verifier has refused. Which direct loads it allows varies between kernels, and it can lose
     * itself among the paths of a long condition; a cautious program has no such loads, and no path that it can predict.
     */
    public Target cautious() {
        return new Target(environment, hook.with(new DirectReads.None()), tasks, additions, probe, passCounter, true);
    }

    /** The same probe on another hook. */
    public Target on(HookContext other) {
        return new Target(environment, other, tasks, additions, probe, passCounter, isCautious);
    }

    Optional<EventData> eventData() {
        return additions.stream()
                .filter(EventData.class::isInstance)
                .map(EventData.class::cast)
                .findFirst();
    }
}
