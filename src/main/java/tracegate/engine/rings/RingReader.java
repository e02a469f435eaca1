package tracegate.engine.rings;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.IntStream;
import tracegate.result.frames.FrameSink;
import tracegate.result.layout.RingLayout;

/** Merges the CPUs' rings into one stream in time order. Not for use by two threads at once. */
public final class RingReader {
    private final List<Ring> rings;
    private final PriorityQueue<Ring> ready = new PriorityQueue<>((a, b) -> Long.compare(a.time(), b.time()));

    /** Opens the rings in freshly zeroed memory, for writers as well. */
    public RingReader(MemorySegment memory, RingLayout layout) {
        ByteBuffer bytes = memory.asByteBuffer().order(LITTLE_ENDIAN);
        rings = IntStream.range(0, layout.cpus())
                .mapToObj(cpu -> new Ring(bytes, layout, cpu))
                .toList();
    }

    /**
     * Hands over every frame that no frame still to come can precede.
     *
     * @param now the time, read before this call
     * @return whether anything was in the rings
     */
    public boolean drain(long now, FrameSink sink) {
        long horizon = now;
        boolean busy = false;
        for (Ring ring : rings) {
            ring.takeSnapshot(now);
            busy |= ring.hasMore();
            horizon = enqueue(ring, horizon);
        }
        while (!ready.isEmpty() && ready.element().time() <= horizon) {
            horizon = drainOldest(horizon, sink);
        }
        ready.clear();
        rings.forEach(Ring::release);
        return busy;
    }

    /** Takes from the ring with the oldest record for as long as it has the oldest. */
    private long drainOldest(long horizon, FrameSink sink) {
        Ring ring = ready.remove();
        long until =
                ready.isEmpty() ? horizon : Math.min(horizon, ready.element().time());
        do {
            ring.take(sink);
        } while (ring.hasMore() && ring.peek() && ring.time() <= until);
        return enqueue(ring, horizon);
    }

    // A record that is still being written holds back everything that could be later than it.
    private long enqueue(Ring ring, long horizon) {
        if (!ring.hasMore()) {
            return horizon;
        }
        if (!ring.peek()) {
            return Math.min(horizon, ring.time());
        }
        ready.add(ring);
        return horizon;
    }
}
