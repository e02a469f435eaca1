package tracegate.engine.rings;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.FrameHeader;

class RelayTest {
    @Test
    void framesThatWaitForTheOutputArriveWholeAndInOrder() {
        Random random = new Random(1);
        Relay relay = new Relay();
        List<RawFrame> sent = new ArrayList<>();
        // Twice what the plain batches hold, and all before the output starts.
        for (int bytes = 0;
                bytes < 128 * Relay.BATCH_BYTES;
                bytes += sent.getLast().bytes().limit()) {
            int size = FrameHeader.SIZE + Long.BYTES * random.nextInt(100);
            ByteBuffer frame = ByteBuffer.allocate(size).order(LITTLE_ENDIAN);
            frame.put(random.nextInt(size), (byte) -1).putLong(FrameHeader.TIME, bytes);
            frame.putInt(FrameHeader.COMMIT, FrameHeader.commitWord(0, size));
            sent.add(new RawFrame(random.nextInt(3), frame));
            relay.accept(sent.getLast().cpu(), frame, 0, size);
        }
        List<RawFrame> received = new ArrayList<>();

        relay.start(List.of(copyingInto(received)), Relay.Periods.NONE);

        assertThat(relay.finish()).isEmpty();
        assertThat(received).isEqualTo(sent);
    }

    private static Relay.Receiver copyingInto(List<RawFrame> received) {
        return new Relay.Receiver() {
            @Override
            public void receive(Chunk batch) {
                IntStream.range(0, batch.count()).mapToObj(batch::get).forEach(received::add);
            }

            @Override
            public void finish() {}
        };
    }
}
