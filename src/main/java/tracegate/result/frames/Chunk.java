package tracegate.result.frames;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import tracegate.result.layout.FrameHeader;

/**
 * Consecutive frames in one piece of memory, each as a 4-byte CPU number and its record. Every 32nd is indexed, so a
 * lookup costs the same however many there are.
 */
public final class Chunk {
    public static final int CAPACITY = 1 << 20;
    public static final int PREFIX = Integer.BYTES;

    private static final int INDEX_STEP = 32;

    private final ByteBuffer bytes;
    private int[] index = new int[64];
    private int used;
    private int count;

    public Chunk(ByteBuffer bytes) {
        this.bytes = bytes.order(LITTLE_ENDIAN);
    }

    /** For memory whose first {@code size} bytes are frames already. */
    public static Chunk holding(ByteBuffer bytes, int size) {
        Chunk chunk = new Chunk(bytes);
        while (chunk.used < size) {
            chunk.advance(chunk.sizeAt(chunk.used) - PREFIX);
        }
        return chunk;
    }

    public int count() {
        return count;
    }

    public boolean hasRoomFor(int recordSize) {
        return used + PREFIX + recordSize <= bytes.capacity();
    }

    public void add(int cpu, ByteBuffer source, int offset, int size) {
        bytes.putInt(used, cpu).put(used + PREFIX, source, offset, size);
        advance(size);
    }

    public void clear() {
        used = 0;
        count = 0;
    }

    public RawFrame get(int number) {
        int position = positionOf(number);
        byte[] record = new byte[sizeAt(position) - PREFIX];
        bytes.get(position + PREFIX, record);
        return new RawFrame(bytes.getInt(position), ByteBuffer.wrap(record).order(LITTLE_ENDIAN));
    }

    /** The frames as they are stored. */
    public ByteBuffer bytes() {
        return bytes.slice(0, used).order(LITTLE_ENDIAN);
    }

    /** Views of the frames, valid until it is cleared. */
    public List<RawFrame> frames() {
        List<RawFrame> frames = new ArrayList<>(count);
        for (int position = 0; position < used; position += sizeAt(position)) {
            ByteBuffer record = bytes.slice(position + PREFIX, sizeAt(position) - PREFIX);
            frames.add(new RawFrame(bytes.getInt(position), record.order(LITTLE_ENDIAN)));
        }
        return frames;
    }

    /** Passes the frames on in pieces of at most {@code size} bytes, or of one frame. The pieces share this chunk's memory. */
    public void forEachPiece(int size, Consumer<Chunk> action) {
        int start = 0;
        while (start < used) {
            Chunk piece = new Chunk(bytes.slice(start, used - start));
            do {
                piece.advance(sizeAt(start + piece.used) - PREFIX);
            } while (start + piece.used < used && piece.used + sizeAt(start + piece.used) <= size);
            action.accept(piece);
            start += piece.used;
        }
    }

    /** The first frame from {@code start} on whose probe passes the test. */
    public OptionalInt find(int start, IntPredicate probe) {
        int position = start < count ? positionOf(start) : used;
        for (int number = start; number < count; number++) {
            if (probe.test(FrameHeader.probeOf(bytes.getInt(position + PREFIX)))) {
                return OptionalInt.of(number);
            }
            position += sizeAt(position);
        }
        return OptionalInt.empty();
    }

    /** The bytes taken by the frame that starts there. */
    int sizeAt(int position) {
        return PREFIX + FrameHeader.sizeOf(bytes.getInt(position + PREFIX));
    }

    private void advance(int recordSize) {
        if (count % INDEX_STEP == 0) {
            if (count / INDEX_STEP == index.length) {
                index = Arrays.copyOf(index, index.length * 2);
            }
            index[count / INDEX_STEP] = used;
        }
        used += PREFIX + recordSize;
        count++;
    }

    private int positionOf(int number) {
        int position = index[number / INDEX_STEP];
        for (int i = number % INDEX_STEP; i > 0; i--) {
            position += sizeAt(position);
        }
        return position;
    }
}
