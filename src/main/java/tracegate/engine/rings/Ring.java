package tracegate.engine.rings;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import tracegate.result.frames.FrameSink;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.RingLayout;

/** The reader's side of one CPU's ring; {@link RingLayout} has the picture. */
final class Ring {
    private static final VarHandle LONGS = MethodHandles.byteBufferViewVarHandle(long[].class, LITTLE_ENDIAN);
    private static final byte[] ZEROS = new byte[FrameHeader.MAX_FRAME_SIZE];

    /** Space goes back to the writers in steps of this size, so that they rarely lose the cache line with the limit. */
    private static final int RELEASE_STEP = 1 << 16;

    private static final long PATIENCE_NANOS = 100_000_000;

    private final ByteBuffer bytes;
    private final int cpu;
    private final int start;
    private final int capacity;
    private int tail;
    private int released;
    private int end;
    private int commitWord;
    private long time;
    private long snapshotTime;
    private int waitingAt = -1;
    private long waitingSince;

    Ring(ByteBuffer bytes, RingLayout layout, int cpu) {
        this.bytes = bytes;
        this.cpu = cpu;
        this.start = layout.dataStart(cpu);
        this.capacity = layout.capacityOf(cpu);
        bytes.putLong(start + RingLayout.MASK, capacity - 1L);
        storeLimit();
    }

    /** Fixes how far to read. Every record reserved after this call has a later time than the call's. */
    void takeSnapshot(long now) {
        snapshotTime = now;
        end = (int) (long) LONGS.getAndAdd(bytes, start + RingLayout.HEAD, RingLayout.EPOCH_STEP);
    }

    /** Whether the snapshot has a record that has not been taken, complete or not. */
    boolean hasMore() {
        return tail != end;
    }

    /** Looks at the next record; false if its writer has not committed it yet. */
    boolean peek() {
        commitWord = bytes.getInt(offset() + FrameHeader.COMMIT);
        // Pairs with the store in HitPath.commitAs: once the word is set, the rest of the record is there.
        VarHandle.acquireFence();
        if (commitWord == 0) {
            return false;
        }
        time = bytes.getLong(offset() + FrameHeader.TIME);
        return (commitWord & FrameHeader.PENDING) == 0 || stopWaiting();
    }

    /** Takes a frame without the event record that is overdue, unless RecordLater has just claimed it. */
    private boolean stopWaiting() {
        long header = bytes.getLong(offset());
        if (waitingAt != tail) {
            waitingAt = tail;
            waitingSince = snapshotTime;
        }
        // With no clock the frame cannot say how old it is.
        return (snapshotTime == Long.MAX_VALUE || snapshotTime - (time == 0 ? waitingSince : time) > PATIENCE_NANOS)
                && (header & FrameHeader.PENDING) != 0
                && LONGS.compareAndSet(bytes, offset(), header, header & ~FrameHeader.PENDING);
    }

    /** The time of the last record seen, which no record after it precedes, unless that is of a hit which was postponed. */
    long time() {
        return time;
    }

    /** Hands over the record that was peeked at, and wipes it. */
    void take(FrameSink sink) {
        int offset = offset();
        int size = FrameHeader.sizeOf(commitWord);
        if (FrameHeader.probeOf(commitWord) != FrameHeader.ABANDONED) {
            sink.accept(cpu, bytes, offset, size);
        }
        bytes.put(offset, ZEROS, 0, size);
        tail += size;
        if (tail - released >= RELEASE_STEP) {
            release();
        }
    }

    /** Gives the space of the records that were taken back to the writers. */
    void release() {
        if (released != tail) {
            storeLimit();
        }
    }

    // The release keeps the wiping before the limit that lets Reservation hand the space out again.
    private void storeLimit() {
        released = tail;
        LONGS.setRelease(bytes, start + RingLayout.LIMIT, Integer.toUnsignedLong(tail + capacity));
    }

    private int offset() {
        return start + (tail & (capacity - 1));
    }
}
