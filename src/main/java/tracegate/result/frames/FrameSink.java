package tracegate.result.frames;

import java.nio.ByteBuffer;

/** Takes frames in time order. */
public interface FrameSink {
    /**
     * Takes the record at {@code offset}, which is valid only during the call.
     *
     * @return false if there is no room for it
     */
    boolean accept(int cpu, ByteBuffer bytes, int offset, int size);

    /** No more frames are waiting for now. */
    default void flush() {}
}
