package tracegate.output.recording;

import java.nio.ByteBuffer;
import tracegate.result.frames.Chunk;
import tracegate.result.layout.FrameHeader;

/** Checks frames from a file or a stream against the layouts that its metadata has. */
final class FrameParser {
    static final int LEAST_FRAME = Chunk.PREFIX + FrameHeader.SIZE;

    private final int cpus;
    private final int[] leastSizes;

    FrameParser(Metadata metadata) {
        this.cpus = metadata.origin().cpus();
        this.leastSizes = metadata.schemas().stream()
                .mapToInt(schema -> LayoutCodec.leastSize(schema.layout()))
                .toArray();
    }

    /** Fills the chunk with the frames up to the first that is cut or that does not fit its layout. */
    void parse(ByteBuffer payload, Chunk frames) {
        frames.clear();
        int position = 0;
        while (position + LEAST_FRAME <= payload.limit()) {
            int cpu = payload.getInt(position);
            int commitWord = payload.getInt(position + Chunk.PREFIX);
            int probe = FrameHeader.probeOf(commitWord);
            int size = FrameHeader.sizeOf(commitWord);
            boolean known = cpu >= 0 && cpu < cpus && probe >= 0 && probe < leastSizes.length;
            position += Chunk.PREFIX;
            if (!known
                    || size < leastSizes[probe]
                    || size > Math.min(FrameHeader.MAX_FRAME_SIZE, payload.limit() - position)) {
                return;
            }
            frames.add(cpu, payload, position, size);
            position += size;
        }
    }
}
