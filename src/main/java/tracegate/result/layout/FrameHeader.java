package tracegate.result.layout;

/**
 * The start of every record in a ring.
 *
 * <pre>
 * 0        2           4           8               16
 * | size/8 | probe + 1 | thread id | time, in ns   | what FrameLayout describes
 * </pre>
 *
 * The first four bytes are written last, and commit the record.
 */
public final class FrameHeader {
    public static final int COMMIT = 0;
    public static final int THREAD = 4;
    public static final int TIME = 8;
    public static final int SIZE = 16;

    /** An eBPF store reaches 32,767 bytes from its base register. */
    public static final int MAX_FRAME_SIZE = 32760;

    /** In place of a probe: space that was reserved, but holds no frame. */
    public static final int ABANDONED = 0xfffe;

    /** In the commit word: the frame is complete but for the event's record, which another program is about to add. */
    public static final int PENDING = 0x8000;

    public static final int PROBE_SHIFT = 16;

    private FrameHeader() {}

    public static int commitWord(int probe, int size) {
        return (probe + 1) << PROBE_SHIFT | size / 8;
    }

    public static int probeOf(int commitWord) {
        return (commitWord >>> PROBE_SHIFT) - 1;
    }

    public static int sizeOf(int commitWord) {
        return (commitWord & (PENDING - 1)) * 8;
    }
}
