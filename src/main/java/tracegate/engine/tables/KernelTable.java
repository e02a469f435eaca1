package tracegate.engine.tables;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.IntStream;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.BucketScale;
import tracegate.result.layout.MapLayout;
import tracegate.result.layout.TableLayout;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.result.tables.Totals;

/** Reads a {@link TableLayout} through its mapping. A BPF system call would make the kernel skip kprobes meanwhile. */
public final class KernelTable {
    private static final VarHandle LONGS = JAVA_LONG.varHandle();
    private static final long PAUSE_NANOS = 200_000;

    private final TableSpec spec;
    private final TableLayout layout;
    private final MemorySegment memory;
    private final List<CType.Int> amountTypes;
    private final long[] stripeStarts;
    private final int cellSize;
    private final long keysStart;
    private final int keySize;
    private final Map<Integer, KeyReader> readers;
    private final KeyReader firstReader;
    private int generation;
    private long turnedAway;
    private long hitsMoved;

    /**
     * The keys of one location. A histogram's last is its value, or the number of its bucket.
     *
     * @param decode gives them from their frame
     */
    public record KeyReader(Function<RawFrame, List<Datum>> decode, boolean endsWithBucket) {}

    /** {@code readers} has the reader of each location's keys, by the id of its probe. */
    public KernelTable(
            TableSpec spec,
            TableLayout layout,
            MemorySegment memory,
            List<Boolean> areSigned,
            Map<Integer, KeyReader> readers) {
        this.spec = spec;
        this.layout = layout;
        this.memory = memory;
        this.amountTypes = areSigned.stream()
                .map(isSigned -> new CType.Int(Long.BYTES, isSigned))
                .toList();
        this.stripeStarts = IntStream.range(0, layout.stripes())
                .mapToLong(stripe -> layout.cells() + stripe * layout.stripeSize())
                .toArray();
        this.cellSize = layout.cellSize();
        this.keysStart = layout.keys();
        this.keySize = layout.keySize();
        this.readers = readers;
        this.firstReader = readers.values().iterator().next();
    }

    /** The hits so far that found it full. */
    public long turnedAway() {
        return turnedAway;
    }

    /** The hits that have been moved into totals so far. */
    public long hits() {
        return hitsMoved;
    }

    /** Moves the hits since the last call into the totals. Unless it is periodic, the run must have stopped. */
    public void drainInto(Totals totals) {
        MemorySegment old = memory.asSlice(layout.generation(generation), layout.generationSize());
        if (layout.isPeriodic()) {
            long entered = beginNextGeneration();
            while (hitsIn(old) != entered) {
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        }
        int entries = entriesIn(old);
        for (int entry = 0; entry < entries; entry++) {
            add(old, entry, totals);
        }
        turnedAway += old.get(JAVA_LONG, TableLayout.TURNED_AWAY);
        if (entries > 0 && layout.isPeriodic()) {
            old.asSlice(0, layout.keys()).fill((byte) 0);
            for (int stripe = 0; stripe < layout.stripes(); stripe++) {
                old.asSlice(cellOf(stripe, 0), (long) entries * layout.cellSize())
                        .fill((byte) 0);
            }
        }
        old.set(JAVA_LONG, TableLayout.TURNED_AWAY, 0);
    }

    /** Gives the number of hits that entered the generation that has just ended. Pairs with the addition in {@code TableWriter.enter}. */
    private long beginNextGeneration() {
        generation = 1 - generation;
        long entered = 0;
        for (int stripe = 0; stripe < layout.stripes(); stripe++) {
            entered += Long.MAX_VALUE
                    & (long) LONGS.getAndSet(
                            memory,
                            (long) stripe * MapLayout.CACHE_LINE,
                            (long) generation << TableLayout.GENERATION_BIT);
        }
        return entered;
    }

    private long hitsIn(MemorySegment old) {
        long hits = (long) LONGS.getVolatile(old, (long) TableLayout.TURNED_AWAY);
        int entries = entriesIn(old);
        for (int stripe = 0; stripe < layout.stripes(); stripe++) {
            for (int entry = 0; entry < entries; entry++) {
                hits += old.get(JAVA_LONG, cellOf(stripe, entry) + TableLayout.COUNT);
            }
        }
        VarHandle.acquireFence();
        return hits;
    }

    private int entriesIn(MemorySegment old) {
        return layout.hasKeys()
                ? (int) Math.min(layout.entries(), (long) LONGS.getVolatile(old, (long) TableLayout.ENTRIES_TAKEN))
                : layout.entries();
    }

    private long cellOf(int stripe, int entry) {
        return stripeStarts[stripe] + (long) entry * cellSize;
    }

    private void add(MemorySegment old, int entry, Totals totals) {
        long hits = 0;
        for (int stripe = 0; stripe < stripeStarts.length; stripe++) {
            hits += old.get(JAVA_LONG, cellOf(stripe, entry) + TableLayout.COUNT);
        }
        if (hits == 0) {
            return;
        }
        hitsMoved += hits;
        List<Datum> keys = List.of(new Datum.Int(entry, amountTypes.getFirst()));
        boolean endsWithBucket = true;
        if (layout.hasKeys()) {
            ByteBuffer frame = frameOf(old, entry);
            KeyReader reader = layout.hasLocations()
                    ? requireNonNull(readers.get(frame.getInt(TableLayout.LOCATION)))
                    : firstReader;
            keys = reader.decode().apply(new RawFrame(0, frame));
            endsWithBucket = reader.endsWithBucket();
        }
        Totals.Row row = totals.rowOf(keys);
        if (spec.measure().kind() == Measure.Kind.COUNT) {
            row.add(hits, List.of());
        } else if (spec.measure().kind().hasSum()) {
            for (int stripe = 0; stripe < stripeStarts.length; stripe++) {
                addCell(old, cellOf(stripe, entry), row);
            }
        } else if (!endsWithBucket || !(keys.getLast() instanceof Datum.Int bucket)) {
            row.addToValue(hits, keys.getLast());
        } else if (!layout.hasKeys() && bucket.value() == BucketScale.UNAVAILABLE) {
            row.addToValue(hits, Datum.ABSENT);
        } else {
            row.addToBucket(hits, new Datum.Int(bucket.value(), amountTypes.getFirst()).exact());
        }
    }

    private ByteBuffer frameOf(MemorySegment old, int entry) {
        ByteBuffer frame = ByteBuffer.allocate(layout.keyRoom()).order(LITTLE_ENDIAN);
        MemorySegment.copy(
                old, JAVA_BYTE, keysStart + (long) entry * keySize, frame.array(), layout.keyStart(), keySize);
        return frame;
    }

    private void addCell(MemorySegment old, long cell, Totals.Row row) {
        long hits = old.get(JAVA_LONG, cell + TableLayout.COUNT);
        if (hits > 0) {
            Table.Amounts[] amounts = new Table.Amounts[amountTypes.size()];
            for (int i = 0; i < amounts.length; i++) {
                amounts[i] = amountsAt(
                        old,
                        cell + layout.measure(i),
                        amountTypes.get(i),
                        layout.extremes().get(i));
            }
            row.add(hits, List.of(amounts));
        }
    }

    private static Table.Amounts amountsAt(MemorySegment old, long measure, CType.Int type, boolean hasExtremes) {
        long low = old.get(JAVA_LONG, measure + TableLayout.SUM);
        long high = old.get(JAVA_LONG, measure + TableLayout.SUM_HIGH);
        // Read as signed, a low word with its top bit set is 2^64 too small.
        BigInteger sum = BigInteger.valueOf(high)
                .add(BigInteger.valueOf(low >>> (Long.SIZE - 1)))
                .shiftLeft(Long.SIZE)
                .add(BigInteger.valueOf(low));
        if (!hasExtremes) {
            return new Table.Amounts(sum, BigInteger.ZERO, BigInteger.ZERO);
        }
        long flip = type.signed() ? Long.MIN_VALUE : 0;
        return new Table.Amounts(
                sum,
                new Datum.Int(~old.get(JAVA_LONG, measure + TableLayout.LOWEST) ^ flip, type).exact(),
                new Datum.Int(old.get(JAVA_LONG, measure + TableLayout.HIGHEST) ^ flip, type).exact());
    }
}
