package tracegate.engine.probe;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.platform.bpf.Link;

/** A loaded program, which is attached while any of the probes in it is enabled. */
final class Attachment implements AutoCloseable {
    private final Loaded program;
    private final Supplier<List<Link>> attacher;
    private final Set<Probe> enabled = new HashSet<>();
    private List<Link> links = List.of();
    private long missedByEarlierLinks;

    Attachment(Loaded program, Supplier<List<Link>> attacher) {
        this.program = program;
        this.attacher = attacher;
    }

    void enable(Probe probe) {
        if (enabled.isEmpty()) {
            links = attacher.get();
        }
        enabled.add(probe);
    }

    void disable(Probe probe) {
        enabled.remove(probe);
        if (enabled.isEmpty()) {
            detach();
        }
    }

    long skippedHits() {
        return program.verified().program().skippedHits() + missedByEarlierLinks + missedByLinks();
    }

    private long missedByLinks() {
        return links.stream().mapToLong(Link::missedHits).sum();
    }

    private void detach() {
        missedByEarlierLinks += missedByLinks();
        links.reversed().forEach(Link::close);
        links = List.of();
    }

    @Override
    public synchronized void close() {
        detach();
        program.close();
    }
}
