package tracegate.output.recording;

import java.io.ByteArrayOutputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Holds the newest blocks of a recording, outside the heap. They are given up a stretch at a time, so each stretch must
 * have all the names that its frames need. For one thread.
 */
final class Backlog implements Blocks {
    private static final int STRETCHES = 16;
    private static final int LONGEST_STRETCH = 4 << 20;

    private record Stretch(Arena owner, MemorySegment bytes, long frames) {}

    private final long limit;
    private final Deque<Stretch> stretches = new ArrayDeque<>();
    private final ByteArrayOutputStream newest = new ByteArrayOutputStream();
    private final BlockWriter writer;
    private long newestFrames;
    private volatile long size;

    Backlog(long limit, String name) {
        this.limit = limit;
        this.writer = new BlockWriter(newest, name);
    }

    /** The bytes after which a stretch is long enough. */
    int stretchSize() {
        return Math.clamp(limit / STRETCHES, 1, LONGEST_STRETCH);
    }

    boolean isStretchFull() {
        return newest.size() >= stretchSize();
    }

    /** The size of the stretches that have ended. Any thread may ask. */
    long size() {
        return size;
    }

    @Override
    public void write(int kind, int frames, ByteBuffer payload) {
        writer.write(kind, frames, payload);
        newestFrames += frames;
    }

    /** The newest stretch that has frames stays, however long it is. */
    void endStretch() {
        long total = size + newest.size();
        while (total > limit && stretches.size() > (newestFrames > 0 ? 0 : 1)) {
            Stretch oldest = stretches.remove();
            total -= oldest.bytes().byteSize();
            oldest.owner().close();
        }
        Arena owner = Arena.ofConfined();
        stretches.add(
                new Stretch(owner, owner.allocateFrom(ValueLayout.JAVA_BYTE, newest.toByteArray()), newestFrames));
        size = total;
        newest.reset();
        newestFrames = 0;
    }

    /** Gives the number of frames that it had. */
    long moveTo(BlockWriter file) {
        endStretch();
        long frames = 0;
        while (!stretches.isEmpty()) {
            Stretch stretch = stretches.remove();
            try (Arena _ = stretch.owner()) {
                file.append(ByteBuffer.wrap(stretch.bytes().toArray(ValueLayout.JAVA_BYTE)));
            }
            frames += stretch.frames();
        }
        size = 0;
        return frames;
    }
}
