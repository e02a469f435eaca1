package tracegate.engine.run;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.engine.probe.SharedMaps;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.run.Shortfall;

/** What this process does with a run's keyed variables and unfinished calls, whose memory it has mapped. */
record KeyedMaps(SharedMaps maps) {
    private static final VarHandle LONGS = JAVA_LONG.varHandle();

    Stream<Shortfall> shortfalls() {
        return maps.keyed().stream()
                .flatMap(layout -> Shortfall.turnedAway(
                        maps.memoryOf(layout).get(JAVA_LONG, KeyedLayout.TURNED_AWAY),
                        layout.holdsCalls() ? "call" : "assignment",
                        layout.holdsCalls() ? "the table of unfinished calls" : layout.name(),
                        layout.capacity()));
    }

    boolean haveCalls() {
        return maps.keyed().stream()
                .filter(KeyedLayout::holdsCalls)
                .anyMatch(layout ->
                        slotsInUse(layout, maps.memoryOf(layout)).findAny().isPresent());
    }

    /** A thread that dies inside a call never takes its entry. Such entries are looked for only once the table is half full. */
    void forgetCallsOfDeadThreads() {
        for (KeyedLayout layout : maps.keyed()) {
            MemorySegment memory = maps.memoryOf(layout);
            if (layout.holdsCalls() && slotsInUse(layout, memory).count() > layout.capacity() / 2) {
                slotsInUse(layout, memory).forEach(slot -> forgetIfDead(layout, memory, slot));
            }
        }
    }

    // If the slot has been used again meanwhile, it has another time.
    private static void forgetIfDead(KeyedLayout layout, MemorySegment memory, long slot) {
        long began = (long) LONGS.getAcquire(memory, slot + KeyedLayout.VALUE);
        int thread = memory.get(JAVA_INT, slot + layout.payload());
        if (thread != 0 && !Files.exists(Path.of("/proc/" + thread))) {
            LONGS.compareAndSet(memory, slot + KeyedLayout.VALUE, began, 0L);
        }
    }

    private static LongStream slotsInUse(KeyedLayout layout, MemorySegment memory) {
        return LongStream.range(0, 1L << layout.bucketBits())
                .map(number -> KeyedLayout.FIRST_BUCKET + number * layout.bucketSize())
                .filter(bucket -> memory.get(JAVA_INT, bucket) != 0)
                .flatMap(bucket -> LongStream.range(
                                0, Integer.SIZE - Integer.numberOfLeadingZeros(memory.get(JAVA_INT, bucket)))
                        .map(index -> bucket + KeyedLayout.FIRST_SLOT + index * layout.slotSize()))
                .filter(slot -> memory.get(JAVA_LONG, slot + KeyedLayout.VALUE) != 0);
    }
}
