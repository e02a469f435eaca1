package tracegate.engine.tables;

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
import java.util.stream.LongStream;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.BucketScale;
import tracegate.result.layout.MapLayout;
import tracegate.result.layout.TableLayout;
import tracegate.result.tables.Measure;
import tracegate.result.tables.TableSpec;
import tracegate.result.tables.Totals;
import tracegate.result.values.CType;
import tracegate.result.values.Datum;

/** Reads a {@link TableLayout} through its mapping. A BPF system call would make the kernel skip kprobes meanwhile. */
public final class KernelTable {
    private static final VarHandle LONGS = JAVA_LONG.varHandle();
    private static final long PAUSE_NANOS = 200_000;

    private final TableSpec spec;
    private final TableLayout layout;
    private final MemorySegment memory;
    private final CType.Int amountType;
    private final Map<Integer, KeyReader> readers;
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
            boolean isSigned,
            Map<Integer, KeyReader> readers) {
        this.spec = spec;
        this.layout = layout;
        this.memory = memory;
        this.amountType = new CType.Int(Long.BYTES, isSigned);
        this.readers = readers;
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
        if (entries > 0) {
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
        return layout.cells() + stripe * layout.stripeSize() + (long) entry * layout.cellSize();
    }

    private void add(MemorySegment old, int entry, Totals totals) {
        long[] cells = IntStream.range(0, layout.stripes())
                .mapToLong(stripe -> cellOf(stripe, entry))
                .filter(cell -> old.get(JAVA_LONG, cell + TableLayout.COUNT) > 0)
                .toArray();
        if (cells.length == 0) {
            return;
        }
        long hits = LongStream.of(cells)
                .map(cell -> old.get(JAVA_LONG, cell + TableLayout.COUNT))
                .sum();
        hitsMoved += hits;
        List<Datum> keys = List.of(new Datum.Int(entry, amountType));
        boolean endsWithBucket = true;
        if (layout.hasKeys()) {
            ByteBuffer frame = frameOf(old, entry);
            KeyReader reader = layout.hasLocations()
                    ? requireNonNull(readers.get(frame.getInt(TableLayout.LOCATION)))
                    : readers.values().iterator().next();
            keys = reader.decode().apply(new RawFrame(0, frame));
            endsWithBucket = reader.endsWithBucket();
        }
        Totals.Row row = totals.rowOf(keys.subList(0, spec.keys().size()));
        if (spec.measure().kind() != Measure.Kind.HISTOGRAM) {
            LongStream.of(cells).forEach(cell -> addCell(old, cell, row));
        } else if (!endsWithBucket || !(keys.getLast() instanceof Datum.Int bucket)) {
            row.addToValue(hits, keys.getLast());
        } else if (!layout.hasKeys() && bucket.value() == BucketScale.UNAVAILABLE) {
            row.addToValue(hits, Datum.ABSENT);
        } else {
            row.addToBucket(hits, exact(bucket.value()));
        }
    }

    private ByteBuffer frameOf(MemorySegment old, int entry) {
        ByteBuffer frame = ByteBuffer.allocate(layout.keyRoom()).order(LITTLE_ENDIAN);
        MemorySegment.copy(
                old,
                layout.keys() + (long) entry * layout.keySize(),
                MemorySegment.ofBuffer(frame),
                layout.keyStart(),
                layout.keySize());
        return frame;
    }

    private void addCell(MemorySegment old, long cell, Totals.Row row) {
        long flip = amountType.signed() ? Long.MIN_VALUE : 0;
        boolean hasExtremes = spec.measure().kind() == Measure.Kind.STATS;
        row.add(
                old.get(JAVA_LONG, cell + TableLayout.COUNT),
                spec.measure().kind().hasSum() ? sumIn(old, cell) : BigInteger.ZERO,
                exact(hasExtremes ? ~old.get(JAVA_LONG, cell + TableLayout.LOWEST) ^ flip : 0),
                exact(hasExtremes ? old.get(JAVA_LONG, cell + TableLayout.HIGHEST) ^ flip : 0));
    }

    private static BigInteger sumIn(MemorySegment old, long cell) {
        return BigInteger.valueOf(old.get(JAVA_LONG, cell + TableLayout.SUM_HIGH))
                .shiftLeft(Long.SIZE)
                .add(new Datum.Int(old.get(JAVA_LONG, cell + TableLayout.SUM), new CType.Int(Long.BYTES, false))
                        .exact());
    }

    private BigInteger exact(long bits) {
        return new Datum.Int(bits, amountType).exact();
    }
}
