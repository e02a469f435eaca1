package tracegate.engine.rings;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.RingLayout;

class RingReaderTest {
    private static final int SIZE = FrameHeader.SIZE;

    private final RingLayout layout = new RingLayout(2, 4096);
    private final MemorySegment memory = Arena.ofAuto().allocate(layout.size(), 8);
    private final RingReader reader = new RingReader(memory, layout);

    @Test
    void mergesTheCpusByTime() {
        commit(reserve(0), 10);
        commit(reserve(0), 40);
        commit(reserve(1), 20);
        commit(reserve(1), 30);

        assertThat(drain(100)).containsExactly(10L, 20L, 30L, 40L);
    }

    @Test
    void keepsWhatIsLaterThanNow() {
        commit(reserve(0), 10);
        commit(reserve(0), 60);

        assertThat(drain(50)).containsExactly(10L);
        assertThat(drain(70)).containsExactly(60L);
    }

    @Test
    void aHalfWrittenRecordHoldsBackWhatMayBeLater() {
        commit(reserve(0), 10);
        long interrupted = reserve(0);
        commit(reserve(0), 25);
        commit(reserve(1), 5);
        commit(reserve(1), 30);
        assertThat(drain(100)).containsExactly(5L, 10L);

        commit(interrupted, 20);
        assertThat(drain(100)).containsExactly(20L, 25L, 30L);
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 900_000_000})
    void waitsAWhileForAnEventsRecordWithOrWithoutAClock(long time) {
        long record = reserve(0);
        commit(record, time);
        memory.set(JAVA_INT, record, FrameHeader.commitWord(0, SIZE) | FrameHeader.PENDING);

        assertThat(drain(901_000_000)).isEmpty();
        assertThat(drain(1_100_000_000)).containsExactly(time);
    }

    @Test
    void skipsAbandonedSpace() {
        memory.set(JAVA_INT, reserve(0), FrameHeader.commitWord(FrameHeader.ABANDONED, SIZE));
        commit(reserve(0), 10);

        assertThat(drain(100)).containsExactly(10L);
    }

    private long reserve(int cpu) {
        long head = (long) layout.dataStart(cpu) + RingLayout.HEAD;
        long position = memory.get(JAVA_LONG, head);
        memory.set(JAVA_LONG, head, position + SIZE);
        return layout.dataStart(cpu) + (position & (layout.capacity() - 1));
    }

    private void commit(long record, long time) {
        memory.set(JAVA_LONG, record + FrameHeader.TIME, time);
        memory.set(JAVA_INT, record, FrameHeader.commitWord(0, SIZE));
    }

    private List<Long> drain(long now) {
        List<Long> times = new ArrayList<>();
        reader.drain(now, (_, bytes, offset, _) -> times.add(bytes.getLong(offset + FrameHeader.TIME)));
        return times;
    }
}
