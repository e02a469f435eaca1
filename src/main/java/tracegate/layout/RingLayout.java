package tracegate.layout;

/**
 * The map that holds one ring per CPU.
 *
 * <pre>
 * per CPU:  | control page | data: capacity bytes | overhang |      then once:  | discard area |
 *                          ^ dataStart(cpu); control fields are at negative offsets from here
 * </pre>
 *
 * A record is always contiguous: one that starts near the end runs on into the overhang. Positions count bytes modulo
 * 2^32. The reader zeroes what it has taken, so a record is complete exactly when its first word is not zero.
 */
public record RingLayout(int cpus, int capacity) {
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

    private static final int VARIABLES = -Variable.MAX_COUNT * Long.BYTES;

    public static RingLayout forCpus(int cpus) {
        return new RingLayout(cpus, Math.clamp(Integer.highestOneBit(TOTAL_BUDGET / cpus), MIN_CAPACITY, MAX_CAPACITY));
    }

    public static int variable(int slot) {
        return VARIABLES + slot * Long.BYTES;
    }

    public int stride() {
        return CONTROL_SIZE + capacity + OVERHANG;
    }

    public int dataStart(int cpu) {
        return cpu * stride() + CONTROL_SIZE;
    }

    /** Where a hit that found its ring full writes, when its actions must still run. */
    public int discardArea() {
        return cpus * stride();
    }

    public int size() {
        return discardArea() + OVERHANG;
    }
}
