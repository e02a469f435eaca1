package tracegate.engine.rings;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Arrays;
import tracegate.result.frames.Chunk;

/**
 * A batch that has to wait, without its words that are 0. A frame has room for the longest string, so most of it is such words.
 *
 * @param words for each 64 words of the batch, a bit for each one that is not 0, and then those words
 * @param size the bytes that the batch's frames took
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
record SqueezedBatch(long[] words, int size) {
    /** The room that {@link #of} needs to work in. */
    static long[] newScratch() {
        return new long[(Relay.BATCH_BYTES / Long.BYTES) * (Long.SIZE + 1) / Long.SIZE + 1];
    }

    /** {@code memory} is all the memory of a batch, whose frames take {@code size} bytes. */
    static SqueezedBatch of(ByteBuffer memory, int size, long[] scratch) {
        int used = 0;
        for (int group = 0; group < size; group += Long.SIZE * Long.BYTES) {
            int bitsAt = used++;
            long bits = 0;
            for (int i = 0; i < Long.SIZE; i++) {
                long word = memory.getLong(group + i * Long.BYTES);
                long isKept = (word | -word) >>> (Long.SIZE - 1);
                scratch[used] = word;
                used += (int) isKept;
                bits |= isKept << i;
            }
            scratch[bitsAt] = bits;
        }
        return new SqueezedBatch(Arrays.copyOf(scratch, used), size);
    }

    /** Gives the frames in {@code memory}, which is on the heap. */
    Chunk unpackInto(ByteBuffer memory) {
        MemorySegment.ofBuffer(memory.duplicate().clear()).fill((byte) 0);
        for (int group = 0, next = 0; next < words.length; group += Long.SIZE * Long.BYTES) {
            for (long bits = words[next++]; bits != 0; bits &= bits - 1) {
                memory.putLong(group + Long.numberOfTrailingZeros(bits) * Long.BYTES, words[next++]);
            }
        }
        return Chunk.holding(memory, size);
    }

    long bytes() {
        return (long) words.length * Long.BYTES;
    }
}
