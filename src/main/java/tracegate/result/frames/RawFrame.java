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
}
