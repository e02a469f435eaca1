package tracegate.arch;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import tracegate.platform.support.Bits;

/**
 * What may be the table of a switch. Each entry leads to {@code base + (entry << shift)}.
 *
 * @param cases how many entries it has at most
 */
public record JumpTable(long address, int entrySize, boolean isSigned, int shift, long base, int cases) {
    public static final int MAX_CASES = 4096;

    public int size() {
        return cases * entrySize;
    }

    /** {@code bytes} are those at its address, and may end before it does. */
    public LongStream targetsIn(byte[] bytes) {
        ByteBuffer padded =
                ByteBuffer.wrap(Arrays.copyOf(bytes, bytes.length + Long.BYTES)).order(ByteOrder.LITTLE_ENDIAN);
        return IntStream.range(0, Math.min(cases, bytes.length / entrySize))
                .mapToLong(i ->
                        base + (Bits.extend(padded.getLong(i * entrySize), entrySize * Byte.SIZE, isSigned) << shift));
    }
}
