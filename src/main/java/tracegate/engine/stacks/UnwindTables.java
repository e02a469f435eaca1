package tracegate.engine.stacks;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.HashSet;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import tracegate.result.layout.StackMaps.Tables;
import tracegate.target.unwind.MappedFile;
import tracegate.target.unwind.UnwindRows;
import tracegate.target.unwind.UnwindRule;

/** The writer's side of {@link Tables}. One thread writes, and any may ask which file has a number. */
final class UnwindTables {
    static final int CAPACITY = 1 << Tables.ROW_BITS;

    private static final VarHandle LONGS = JAVA_LONG.varHandle();

    private final MemorySegment memory;
    private final Map<Integer, MappedFile> files = new ConcurrentHashMap<>();
    private final Set<Long> unreadable = new HashSet<>();
    private int used;

    UnwindTables(MemorySegment memory) {
        this.memory = memory;
    }

    int rowsUsed() {
        return used;
    }

    MappedFile fileOf(int number) {
        return requireNonNull(files.get(number));
    }

    /** Whether the key has rows that were made from its file. If so, frames get their names from this hold on the file from now on. */
    boolean renew(long key, MappedFile file) {
        OptionalInt number =
                placeOf(key).stream().filter(place -> keyAt(place) == key).findFirst();
        number.ifPresent(place -> files.put(place, file));
        return number.isPresent() && !unreadable.contains(key);
    }

    boolean has(long key) {
        return placeOf(key).stream().anyMatch(place -> keyAt(place) == key);
    }

    /** Stacks end at such a file, until it turns out to be readable after all. */
    void publishUnreadable(long key, MappedFile file) {
        publish(key, file, UnwindRows.allOf(file.isInMemory() ? UnwindRule.GENERATED : UnwindRule.DEAD_END));
        unreadable.add(key);
    }

    /** False if there is no room. */
    boolean publish(long key, MappedFile file, long[] rows) {
        OptionalInt place = placeOf(key);
        if (place.isEmpty() || rows.length > CAPACITY - used) {
            return false;
        }
        files.put(place.getAsInt(), file);
        unreadable.remove(key);
        MemorySegment.copy(rows, 0, memory, JAVA_LONG, Tables.ROWS + (long) used * Long.BYTES, rows.length);
        long entry = (long) place.getAsInt() * Tables.FILE_SIZE;
        // Pairs with the loads in RuleSearch.findFile.
        LONGS.setRelease(memory, entry + Long.BYTES, (long) rows.length << Integer.SIZE | used);
        LONGS.setRelease(memory, entry, key);
        used += rows.length;
        return true;
    }

    /** Where the key is, or else where it would go. */
    private OptionalInt placeOf(long key) {
        int first = (int) (key >>> (Long.SIZE - Tables.FILE_BITS));
        return IntStream.range(first, first + Tables.TRIES)
                .filter(place -> keyAt(place) == key || keyAt(place) == 0)
                .findFirst();
    }

    private long keyAt(int place) {
        return memory.get(JAVA_LONG, (long) place * Tables.FILE_SIZE);
    }
}
