package tracegate.result.layout;

import static tracegate.result.layout.MapLayout.MAX_SIZE;

import java.util.OptionalLong;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/**
 * The map that holds one ring per CPU.
 *
 * <pre>
 * per CPU:  | control page | data: capacity bytes | overhang |      then once:  | discard area |
 *                          ^ dataStart(cpu); control fields are at negative offsets from here
 * </pre>
 *
 * The first {@code large} CPUs have rings of the full capacity. The others, which were not online when the run began,
 * have small ones, which come first in the map so that the verifier finds room for a full one after each.
 *
 * <p>A record is always contiguous: one that starts near the end runs on into the overhang. Positions count bytes modulo
 * 2^32. The reader zeroes what it has taken, so a record is complete exactly when its first word is not zero.
 */
public record RingLayout(int cpus, int large, int capacity) {
    public static final String MAP = "rings";

    private static final int CONTROL_SIZE = 4096;
    private static final int OVERHANG = 32768;
    private static final int TOTAL_BUDGET = 64 << 20;
    private static final int MIN_CAPACITY = 256 << 10;
    private static final int MAX_CAPACITY = 16 << 20;

    /**
     * Low half: the position of the next record. High half: an epoch that the reader advances, which makes a writer
     * that has read the clock but not yet reserved read the clock again.
     */
    public static final int HEAD = -CONTROL_SIZE;

    public static final long EPOCH_STEP = 1L << 32;

    /** The position that writers must not pass: the reader's plus the capacity. */
    public static final int LIMIT = HEAD + 8;

    /** The frames that found this ring full. */
    public static final int DROPPED = HEAD + 16;

    /** The address of the kernel's per-CPU area for this CPU. */
    public static final int KERNEL_AREA = HEAD + 24;

    /** The ring's capacity less one, which programs read only if the rings differ. */
    public static final int MASK = HEAD + 32;

    /** How many tickets for a buffer this CPU has given out. */
    public static final int TICKETS = HEAD + 40;

    private static final int VARIABLES = -Variable.MAX_COUNT * Long.BYTES;

    public RingLayout(int cpus, int capacity) {
        this(cpus, cpus, capacity);
    }

    /**
     * Sizes the rings for this machine.
     *
     * @param inUse one more than the highest CPU that is online
     * @param wanted the bytes for each of those, which are rounded up to a power of two
     */
    public static RingLayout forCpus(int possible, int inUse, OptionalLong wanted) {
        long capacity = wanted.isPresent()
                ? Math.max(MIN_CAPACITY, Long.highestOneBit(2 * Math.min(wanted.getAsLong(), MAX_SIZE) - 1))
                : Math.clamp(Integer.highestOneBit(TOTAL_BUDGET / inUse), MIN_CAPACITY, MAX_CAPACITY);
        if (inUse * capacity + (long) (possible - inUse) * MIN_CAPACITY + (possible + 1L) * (CONTROL_SIZE + OVERHANG)
                >= MAX_SIZE) {
            throw new Failure(
                    "rings of %d KiB for %s come to more than the limit of %d MiB"
                            .formatted(capacity >> 10, Text.count(inUse, "CPU"), MAX_SIZE >> 20),
                    "lower --ring-size");
        }
        return new RingLayout(possible, capacity == MIN_CAPACITY ? possible : inUse, (int) capacity);
    }

    public static int variable(int slot) {
        return VARIABLES + slot * Long.BYTES;
    }

    public boolean hasSmallRings() {
        return large < cpus;
    }

    public int capacityOf(int cpu) {
        return cpu < large ? capacity : MIN_CAPACITY;
    }

    /** From this CPU's ring to the next of its size. */
    public int strideOf(int cpu) {
        return CONTROL_SIZE + capacityOf(cpu) + OVERHANG;
    }

    public int dataStart(int cpu) {
        int before = cpu < large ? smallRingsSize() + cpu * strideOf(cpu) : (cpu - large) * strideOf(cpu);
        return before + CONTROL_SIZE;
    }

    private int smallRingsSize() {
        return (cpus - large) * strideOf(large);
    }

    /** Where a hit that found its ring full writes, when its actions must still run. */
    public int discardArea() {
        return smallRingsSize() + large * strideOf(0);
    }

    public int size() {
        return discardArea() + OVERHANG;
    }
}
