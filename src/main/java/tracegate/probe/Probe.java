package tracegate.probe;

import java.util.List;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.compiler.Compiled;
import tracegate.probe.companion.Companion;

/** One tracepoint location's program, loaded, and attached while it is enabled. */
public final class Probe implements AutoCloseable {
    private final Hook hook;
    private final Compiled compiled;
    private final Program program;
    private final List<Companion> companions;
    private List<Link> links = List.of();
    private long missedByEarlierLinks;

    Probe(Hook hook, Compiled compiled, Program program, List<Companion> companions) {
        this.companions = companions;
        this.hook = hook;
        this.compiled = compiled;
        this.program = program;
    }

    public Hook hook() {
        return hook;
    }

    public Compiled compiled() {
        return compiled;
    }

    public void attach() {
        if (links.isEmpty()) {
            links = attachWithin(companions.size());
        }
    }

    /** Attaches the program inside the first {@code count} companions. */
    private List<Link> attachWithin(int count) {
        return count == 0
                ? hook.attacher().apply(program)
                : companions.get(count - 1).attach(() -> attachWithin(count - 1), compiled.frame());
    }

    public void detach() {
        missedByEarlierLinks += missedByLinks();
        links.reversed().forEach(Link::close);
        links = List.of();
    }

    /** The hits so far at which the kernel did not run the program, as far as it counts them. */
    public long skippedHits() {
        return program.skippedHits() + missedByEarlierLinks + missedByLinks();
    }

    private long missedByLinks() {
        return links.stream().mapToLong(Link::missedHits).sum();
    }

    @Override
    public void close() {
        detach();
        program.close();
    }
}
