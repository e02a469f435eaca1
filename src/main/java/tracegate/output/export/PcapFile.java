package tracegate.output.export;

import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import tracegate.platform.support.Failure;
import tracegate.result.values.Hit;
import tracegate.result.values.Packet;

/** The packets that hits have collected, as a capture with Linux's cooked headers, since a packet has no link's header for much of its way. */
public final class PcapFile implements HitWriter {
    private static final int MAGIC_WITH_NANOSECONDS = 0xa1b23c4d;
    private static final int LINKTYPE_LINUX_SLL = 113;
    private static final short ARPHRD_NONE = (short) 0xfffe;
    private static final int COOKED_SIZE = 16;
    private static final long BILLION = 1_000_000_000;

    private final DataOutputStream out;
    private final long wallClockOffset;
    private boolean hasPackets;

    public PcapFile(OutputStream out, long wallClockOffset) {
        this.out = new DataOutputStream(new BufferedOutputStream(out));
        this.wallClockOffset = wallClockOffset;
    }

    @Override
    public void write(Hit hit) throws IOException {
        for (Packet packet : Packet.allIn(hit)) {
            if (!hasPackets) {
                // Version 2.4, no time zone, no accuracy, and the longest packet.
                writeWords(MAGIC_WITH_NANOSECONDS, 2 << Short.SIZE | 4, 0, 0, 1 << 18, LINKTYPE_LINUX_SLL);
                hasPackets = true;
            }
            long time = hit.frame().time() + wallClockOffset;
            int kept = packet.start().limit();
            writeWords(
                    time / BILLION, time % BILLION, COOKED_SIZE + kept, COOKED_SIZE + Math.max(kept, packet.length()));
            out.write(ByteBuffer.allocate(COOKED_SIZE + kept)
                    .putShort(2, ARPHRD_NONE)
                    .putShort(COOKED_SIZE - 2, (short) packet.type())
                    .put(COOKED_SIZE, packet.start(), 0, kept)
                    .array());
        }
    }

    private void writeWords(long... words) throws IOException {
        for (long word : words) {
            out.writeInt((int) word);
        }
    }

    @Override
    public void finish() throws IOException {
        if (!hasPackets) {
            throw new Failure(
                    "the recording has no packets",
                    "record them with --collect 'packet(skb)', or with the recipe packets");
        }
        out.flush();
    }
}
