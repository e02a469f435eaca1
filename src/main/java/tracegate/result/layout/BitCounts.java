package tracegate.result.layout;

/** Counters in rows, each of which has one for every bit of a word. {@code owner} is the id of the probe that they serve. */
public record BitCounts(int owner, int rows) implements MapLayout {
    public static final int ROW_SIZE = Long.SIZE * Long.BYTES;

    public static long offsetOf(int row, int bit) {
        return (long) row * ROW_SIZE + (long) bit * Long.BYTES;
    }

    @Override
    public String name() {
        return "bits_" + owner;
    }

    @Override
    public long size() {
        return (long) rows * ROW_SIZE;
    }
}
