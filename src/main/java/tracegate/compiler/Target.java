package tracegate.compiler;

/**
 * Where one program will run.
 *
 * @param probe its number in the run, which its frames and counters carry
 * @param passCounter the probe whose pass counter it uses, since the locations of a tracepoint share one
 */
public record Target(Environment environment, HookContext hook, Tasks tasks, int probe, int passCounter) {
    public Target with(HookContext other) {
        return new Target(environment, other, tasks, probe, passCounter);
    }
}
