package tracegate.output.recording;

import java.nio.ByteBuffer;

/** Where a recording's blocks go. */
interface Blocks {
    /** The payload is backed by an array. */
    void write(int kind, int frames, ByteBuffer payload);

    default void write(int kind, Packer payload) {
        write(kind, 0, payload.packed());
    }
}
