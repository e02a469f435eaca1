package tracegate.result.frames;

import java.nio.ByteBuffer;
import tracegate.result.layout.FrameHeader;

/** A record as its program wrote it, and the CPU whose ring it was in. */
public record RawFrame(int cpu, ByteBuffer bytes) {
    public int probe() {
        return FrameHeader.probeOf(bytes.getInt(FrameHeader.COMMIT));
    }

    public int thread() {
        return bytes.getInt(FrameHeader.THREAD);
    }

    /** Nanoseconds of CLOCK_MONOTONIC, or 0 in a run with no clock. */
    public long time() {
        return bytes.getLong(FrameHeader.TIME);
    }

    /** A frame that lasts, where this one is a view of a batch. */
    public RawFrame copy() {
        byte[] record = new byte[bytes.limit()];
        bytes.get(0, record);
        return new RawFrame(cpu, ByteBuffer.wrap(record).order(bytes.order()));
    }
}
