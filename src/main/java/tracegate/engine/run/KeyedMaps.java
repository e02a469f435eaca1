package tracegate.engine.run;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.engine.probe.SharedMaps;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.run.Shortfall;

/** What this process does with a run's keyed variables and unfinished calls, whose memory it has mapped. */
record KeyedMaps(SharedMaps maps) {
    private static final VarHandle LONGS = JAVA_LONG.varHandle();
    private static final int BUCKETS_SAMPLED = 256;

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
                .anyMatch(layout -> slotsInUse(layout, maps.memoryOf(layout), 1L << layout.bucketBits())
                        .findAny()
                        .isPresent());
    }

    /**
     * A thread that dies inside a call never takes its entry, and a process does not clear its entries before it exits. Such entries are looked
     * for only once a table is half full. {@code ownerIn} gives the word of a variable's key that has the id of a process or thread.
     */
    void forgetTheDead(Function<KeyedLayout, OptionalInt> ownerIn) {
        for (KeyedLayout layout : maps.keyed()) {
            MemorySegment memory = maps.memoryOf(layout);
            OptionalInt owner = layout.holdsCalls()
                    ? OptionalInt.of(layout.payload())
                    : ownerIn.apply(layout).stream()
                            .map(word -> KeyedLayout.KEY + word * Long.BYTES)
                            .findFirst();
            if (owner.isPresent() && isHalfFull(layout, memory)) {
                Map<Integer, Boolean> isDead = new HashMap<>(Map.of(0, false));
                slotsInUse(layout, memory, 1L << layout.bucketBits()).forEach(slot -> {
                    long state = (long) LONGS.getAcquire(memory, slot + KeyedLayout.STATE);
                    int id = memory.get(JAVA_INT, slot + owner.getAsInt());
                    if (isDead.computeIfAbsent(id, _ -> !Files.exists(Path.of("/proc/" + id)))) {
                        clear(memory, slot, state);
                    }
                });
            }
        }
    }

    /** Keys are spread evenly, so a few buckets tell. */
    private static boolean isHalfFull(KeyedLayout layout, MemorySegment memory) {
        long all = 1L << layout.bucketBits();
        long some = Math.min(all, BUCKETS_SAMPLED);
        return slotsInUse(layout, memory, some).count() * (all / some)
                > (long) layout.capacity() * layout.slotsPerKey() / 2;
    }

    /** Pins the slot as a program would, unless any program has used the slot since {@code state} was read. */
    private static void clear(MemorySegment memory, long slot, long state) {
        if ((int) state == 0
                && LONGS.compareAndSet(
                        memory, slot + KeyedLayout.STATE, state, state + KeyedLayout.VERSION + KeyedLayout.PIN)) {
            LONGS.setRelease(memory, slot + KeyedLayout.VALUE, 0L);
            LONGS.getAndAdd(memory, slot + KeyedLayout.STATE, (long) -KeyedLayout.PIN);
        }
    }

    private static LongStream slotsInUse(KeyedLayout layout, MemorySegment memory, long buckets) {
        return LongStream.range(0, buckets)
                .map(number -> KeyedLayout.FIRST_BUCKET + number * layout.bucketSize())
                .filter(bucket -> memory.get(JAVA_INT, bucket) != 0)
                .flatMap(bucket -> LongStream.range(
                                0, Integer.SIZE - Integer.numberOfLeadingZeros(memory.get(JAVA_INT, bucket)))
                        .map(index -> bucket + KeyedLayout.FIRST_SLOT + index * layout.slotSize()))
                .filter(slot -> memory.get(JAVA_LONG, slot + KeyedLayout.VALUE) != 0);
    }
}
