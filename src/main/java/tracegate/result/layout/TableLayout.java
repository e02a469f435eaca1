package tracegate.result.layout;

import java.util.List;

/**
 * A table in the kernel. All CPUs share its keys, which are written once, and count in stripes of their own.
 *
 * <pre>
 * | for each stripe, its generation and the hits that have entered that | generation | a second, if it is periodic |
 * generation:  | counters | a spare entry for each stripe | index | keys | for each stripe, a cell for each entry |
 * cell:        | count | for each measure: sum, in two words; then highest and lowest if it has extremes |
 * </pre>
 *
 * The index holds one more than the number of an entry, or 0. A key is a frame from {@link #keyStart} on. The last thing
 * that a hit does is to add 1 to a count or to {@link #TURNED_AWAY}, so the reader can tell when a generation is at rest.
 *
 * @param capacity how many keys it holds
 * @param keyRoom the most that a key's frame takes; 0 if there are no keys, and a hit says which entry it counts in
 * @param extremes for each measure that is added up, whether its highest and lowest amounts are kept too
 * @param hasLocations whether a key starts with the number of its probe, since each may lay its keys out in its own way
 * @param isPeriodic whether it is read and cleared during the run
 */
public record TableLayout(
        String name,
        int capacity,
        int keyRoom,
        List<Boolean> extremes,
        boolean hasLocations,
        boolean isPeriodic,
        int cpus)
        implements MapLayout {
    /** In a stripe's first word, above the number of hits. */
    public static final int GENERATION_BIT = Long.SIZE - 1;

    public static final int ENTRIES_TAKEN = 0;
    public static final int KEYS = 8;
    public static final int TURNED_AWAY = 16;
    public static final int SPARES = CACHE_LINE;

    public static final int COUNT = 0;

    /** This offset and the next three count from the start of a measure. */
    public static final int SUM = 0;

    public static final int SUM_HIGH = 8;
    /** The highest amount, with its sign bit flipped, so that it orders as an unsigned number and 0 is the least. */
    public static final int HIGHEST = 16;
    /** The complement of that form. */
    public static final int LOWEST = 24;

    /** Where a key's frame has the number of its probe. */
    public static final int LOCATION = FrameHeader.TIME;

    /** Extra room for entries that lost a race for their key and could not be kept as spares. */
    private static final int SLACK = 256;

    private static final long CELLS_BUDGET = 64 << 20;

    /**
     * Where keys that do not fit on a program's stack are put together. A buffer's first word is 1 while it is in use. After
     * the last CPU's buffers comes a buffer that is never marked, for the hits that find no free buffer.
     */
    public record Buffers(String name, int bufferSize, int cpus) implements MapLayout {
        public static final int PER_CPU = 16;

        public int unused() {
            return cpus * PER_CPU * bufferSize;
        }

        /** The verifier takes a copy of unknown length to reach further than it can. */
        @Override
        public long size() {
            return (long) unused() + 4L * bufferSize;
        }
    }

    public Buffers buffers() {
        return new Buffers(name + "_keys", Math.ceilDiv(keyRoom, CACHE_LINE) * CACHE_LINE, cpus);
    }

    /** Where in a cell the measure of this index starts. */
    public int measure(int index) {
        int offset = COUNT + Long.BYTES;
        for (int earlier = 0; earlier < index; earlier++) {
            offset += (extremes.get(earlier) ? LOWEST : SUM_HIGH) + Long.BYTES;
        }
        return offset;
    }

    public int cellSize() {
        return measure(extremes.size());
    }

    public boolean hasKeys() {
        return keyRoom > 0;
    }

    public int keyStart() {
        return hasLocations ? LOCATION : FrameHeader.SIZE;
    }

    public int keySize() {
        return hasKeys() ? keyRoom - keyStart() : 0;
    }

    public int entries() {
        return hasKeys() ? capacity + SLACK : capacity;
    }

    /** A power of two. CPUs share stripes only where the cells would otherwise take too much memory. */
    public int stripes() {
        return Math.clamp(Long.highestOneBit(CELLS_BUDGET / stripeSize()), 1, Integer.highestOneBit(2 * cpus - 1));
    }

    /** The index has at least four places for each key. */
    public int indexBits() {
        return Integer.SIZE - Integer.numberOfLeadingZeros(4 * Math.max(capacity, SLACK) - 1);
    }

    public long stripeSize() {
        return Math.ceilDiv((long) entries() * cellSize(), CACHE_LINE) * CACHE_LINE;
    }

    public long generation(int number) {
        return (long) stripes() * CACHE_LINE + number * generationSize();
    }

    public long index() {
        return SPARES + (long) stripes() * CACHE_LINE;
    }

    public long keys() {
        return index() + (hasKeys() ? (long) Long.BYTES << indexBits() : 0);
    }

    public long cells() {
        return Math.ceilDiv(keys() + (long) entries() * keySize(), CACHE_LINE) * CACHE_LINE;
    }

    public long generationSize() {
        return cells() + stripes() * stripeSize();
    }

    @Override
    public long size() {
        return generation(isPeriodic ? 2 : 1);
    }
}
