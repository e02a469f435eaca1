package tracegate.result.frames;

import java.lang.foreign.Arena;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * GDB's trace buffer: off-heap memory that is taken as frames arrive. One thread adds to it while another reads, and
 * they take turns by holding the store's lock, a batch at a time.
 */
public final class FrameStore implements FrameSink, Frames, AutoCloseable {
    public static final long DEFAULT_SIZE = 256L << 20;

    /** A chunk and the number of its first frame, counting every frame ever added. */
    private record Placed(Chunk chunk, long first) {}

    /** Closing a shared arena stops every thread for a moment, so there is no arena until there is a frame. */
    private @Nullable Arena memory;

    private final List<Placed> chunks = new ArrayList<>();
    private final Deque<Chunk> spare = new ArrayDeque<>();
    private final long size;
    private volatile boolean circular;
    private long added;
    private long evicted;
    private int oldestPosition;
    private long used;

    public FrameStore(long size, boolean circular) {
        this.size = size;
        this.circular = circular;
    }

    public long size() {
        return size;
    }

    public void setCircular(boolean circular) {
        this.circular = circular;
    }

    @Override
    public boolean accept(int cpu, ByteBuffer bytes, int offset, int recordSize) {
        int needed = Chunk.PREFIX + recordSize;
        if (used + needed > size && (!circular || needed > size)) {
            return false;
        }
        while (used + needed > size) {
            evictOldest();
        }
        if (chunks.isEmpty() || !chunks.getLast().chunk().hasRoomFor(recordSize)) {
            chunks.add(new Placed(spare.isEmpty() ? newChunk() : spare.pop(), added));
        }
        chunks.getLast().chunk().add(cpu, bytes, offset, recordSize);
        used += needed;
        added++;
        return true;
    }

    @Override
    public synchronized long count() {
        return added - evicted;
    }

    @Override
    public synchronized long evicted() {
        return evicted;
    }

    @Override
    public synchronized long bytesUsed() {
        return used;
    }

    @Override
    public synchronized RawFrame get(long number) {
        long overall = evicted + Objects.checkIndex(number, count());
        Placed placed = chunks.get(chunkHolding(overall));
        return placed.chunk().get((int) (overall - placed.first()));
    }

    @Override
    public synchronized OptionalLong find(long start, IntPredicate probe) {
        long overall = evicted + start;
        for (int i = overall < added ? chunkHolding(overall) : chunks.size(); i < chunks.size(); i++) {
            Placed placed = chunks.get(i);
            OptionalInt found = placed.chunk().find((int) Math.max(0, overall - placed.first()), probe);
            if (found.isPresent()) {
                return OptionalLong.of(placed.first() + found.getAsInt() - evicted);
            }
        }
        return OptionalLong.empty();
    }

    @Override
    public void close() {
        if (memory != null) {
            memory.close();
        }
    }

    private Chunk newChunk() {
        if (memory == null) {
            memory = Arena.ofShared();
        }
        return new Chunk(memory.allocate(Chunk.CAPACITY).asByteBuffer());
    }

    private int chunkHolding(long overall) {
        int low = 0;
        int high = chunks.size() - 1;
        while (low < high) {
            int middle = (low + high + 1) >>> 1;
            if (chunks.get(middle).first() <= overall) {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        return low;
    }

    private void evictOldest() {
        Placed oldest = chunks.getFirst();
        int freed = oldest.chunk().sizeAt(oldestPosition);
        oldestPosition += freed;
        used -= freed;
        evicted++;
        if (evicted == oldest.first() + oldest.chunk().count()) {
            chunks.removeFirst();
            oldest.chunk().clear();
            spare.push(oldest.chunk());
            oldestPosition = 0;
        }
    }
}
