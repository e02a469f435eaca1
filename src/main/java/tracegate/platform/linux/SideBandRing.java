package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.Optional;

/** Reads one CPU's perf ring. The layouts are in perf_event_open(2); each record ends in its time. */
final class SideBandRing implements AutoCloseable {
    private static final int SIZE = 512 << 10;
    private static final int LARGEST_RECORD = Pages.SIZE + 128;
    private static final int DATA_HEAD = 1024;
    private static final int DATA_TAIL = 1032;

    // PERF_RECORD_*
    private static final int COMM = 3;
    private static final int EXIT = 4;
    private static final int FORK = 7;
    private static final int MMAP2 = 10;
    private static final int MISC_COMM_EXEC = 1 << 13;

    private final Mapping mapping;
    private final MemorySegment data;
    private long tail;
    private long latest;

    SideBandRing(Descriptor event) {
        mapping = new Mapping(event, Pages.SIZE + SIZE);
        data = mapping.memory().asSlice(Pages.SIZE);
    }

    /** Leaves the records that are later than {@code until} in the ring. */
    void takeInto(List<SideBandRecord> records, long until) {
        long first = tail;
        for (long head = head(); tail < head; ) {
            MemorySegment record = next();
            long time = record.get(JAVA_LONG, record.byteSize() - Long.BYTES);
            if (time > until) {
                break;
            }
            parse(record, time).ifPresent(records::add);
            latest = time;
            tail += record.byteSize();
        }
        VarHandle.releaseFence();
        mapping.memory().set(JAVA_LONG, DATA_TAIL, tail);
        VarHandle.fullFence();
        // The kernel reports a loss only with this CPU's next record, which may be too late.
        if (head() - first > SIZE - LARGEST_RECORD) {
            records.add(new SideBandRecord.Overflowed(latest));
            records.add(new SideBandRecord.Overflowed(until));
        }
    }

    private long head() {
        long head = mapping.memory().get(JAVA_LONG, DATA_HEAD);
        VarHandle.acquireFence();
        return head;
    }

    private MemorySegment next() {
        long at = tail % SIZE;
        int size = Short.toUnsignedInt(data.get(JAVA_SHORT, at + 6));
        long beforeWrap = Math.min(size, SIZE - at);
        MemorySegment record = MemorySegment.ofArray(new long[size / Long.BYTES]);
        MemorySegment.copy(data, at, record, 0, beforeWrap);
        MemorySegment.copy(data, 0, record, beforeWrap, size - beforeWrap);
        return record;
    }

    private static Optional<SideBandRecord> parse(MemorySegment record, long time) {
        int process = record.get(JAVA_INT, 8);
        return Optional.ofNullable(
                switch (record.get(JAVA_INT, 0)) {
                    case MMAP2 -> new SideBandRecord.Mapped(time, process, mappingIn(record));
                    case COMM -> isExec(record) ? new SideBandRecord.Executed(time, process) : null;
                    case FORK ->
                        isFirstThread(record)
                                ? new SideBandRecord.Forked(time, process, record.get(JAVA_INT, 12))
                                : null;
                    case EXIT -> isFirstThread(record) ? new SideBandRecord.Exited(time, process) : null;
                    default -> null;
                });
    }

    private static boolean isExec(MemorySegment record) {
        return (record.get(JAVA_SHORT, 4) & MISC_COMM_EXEC) != 0;
    }

    private static boolean isFirstThread(MemorySegment record) {
        return record.get(JAVA_INT, 8) == record.get(JAVA_INT, 16);
    }

    private static CodeMapping mappingIn(MemorySegment record) {
        long start = record.get(JAVA_LONG, 16);
        return new CodeMapping(
                start,
                start + record.get(JAVA_LONG, 24),
                record.get(JAVA_LONG, 32),
                record.get(JAVA_LONG, 48),
                record.getString(72, ISO_8859_1));
    }

    @Override
    public void close() {
        mapping.close();
    }
}
