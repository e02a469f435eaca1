package tracegate.result.frames;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import tracegate.result.layout.FrameHeader;

class FrameStoreTest {
    @Property(tries = 40, seed = "7")
    void keepsWhatAListWould(
            @ForAll long seed, @ForAll boolean circular, @ForAll @IntRange(min = 100, max = 3_000_000) int size) {
        Random random = new Random(seed);
        Deque<RawFrame> expected = new ArrayDeque<>();
        long used = 0;
        try (FrameStore store = new FrameStore(size, circular)) {
            for (int i = 0; i < 5000; i++) {
                RawFrame frame = frame(random, i);
                int needed = Chunk.PREFIX + frame.bytes().limit();
                boolean fits = circular ? needed <= size : used + needed <= size;
                assertThat(store.accept(
                                frame.cpu(), frame.bytes(), 0, frame.bytes().limit()))
                        .isEqualTo(fits);
                if (fits) {
                    expected.add(frame);
                    used += needed;
                }
                while (used > size) {
                    used -= Chunk.PREFIX + expected.remove().bytes().limit();
                }
            }

            List<RawFrame> all = List.copyOf(expected);
            assertThat(LongStream.range(0, store.count()).mapToObj(store::get).toList())
                    .isEqualTo(all);
            assertThat(store.bytesUsed()).isEqualTo(used);
            int from = random.nextInt(all.size() + 2);
            assertThat(store.find(from, probe -> probe == 3))
                    .isEqualTo(LongStream.range(from, all.size())
                            .filter(n -> all.get((int) n).probe() == 3)
                            .findFirst());
        }
    }

    private static RawFrame frame(Random random, int serial) {
        int size = FrameHeader.SIZE + 8 * random.nextInt(random.nextInt(10) == 0 ? 2000 : 5);
        ByteBuffer bytes = ByteBuffer.allocate(size).order(LITTLE_ENDIAN);
        bytes.putInt(FrameHeader.COMMIT, FrameHeader.commitWord(random.nextInt(500), size))
                .putLong(size - 8, serial);
        return new RawFrame(random.nextInt(4), bytes);
    }
}
