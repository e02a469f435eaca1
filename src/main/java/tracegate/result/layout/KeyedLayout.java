package tracegate.result.layout;

/**
 * A hash table whose entries come and go: a keyed variable, or the calls that have not returned yet.
 *
 * <pre>
 * | stores turned away | bucket ... |
 * bucket:  | version, and a bit for each slot that has a key | 32 slots |
 * slot:    | version, DYING and pins | value | key | payload |
 * </pre>
 *
 * A slot whose value is 0 is free, although it keeps its key until another takes its place. Nothing takes the place of a
 * key that is pinned.
 *
 * @param capacity the keys that it is sure to hold, which fill a quarter of its slots
 * @param slotsPerKey how many one of those takes: a text has one for each word
 */
public record KeyedLayout(String name, int capacity, int slotsPerKey, int keyWords, int payloadWords)
        implements MapLayout {
    public static final int TURNED_AWAY = 0;
    public static final int FIRST_BUCKET = CACHE_LINE;
    public static final int SLOTS = Integer.SIZE;
    public static final int FIRST_SLOT = Long.BYTES;

    public static final int STATE = 0;
    public static final int VALUE = 8;
    public static final int KEY = 16;

    /** The step of both versions, which are the high halves of their words. */
    public static final long VERSION = 1L << Integer.SIZE;

    public static final int PIN = 1;
    /** The slot's key is about to be overwritten. */
    public static final int DYING = 1 << 30;

    private static final String CALLS = "calls_";

    /** The value of a call is the time at which it began, and the first word of its payload has its thread's ids. */
    public static KeyedLayout ofCalls(int capacity, int keyWords, int payloadWords) {
        return new KeyedLayout(CALLS + keyWords + "_" + payloadWords, capacity, 1, keyWords, payloadWords);
    }

    public boolean holdsCalls() {
        return name.startsWith(CALLS);
    }

    public int bucketBits() {
        return Math.max(1, Integer.SIZE - Integer.numberOfLeadingZeros((capacity * slotsPerKey - 1) / (SLOTS / 4)));
    }

    public int payload() {
        return KEY + keyWords * Long.BYTES;
    }

    public int slotSize() {
        return payload() + payloadWords * Long.BYTES;
    }

    public int bucketSize() {
        return FIRST_SLOT + SLOTS * slotSize();
    }

    @Override
    public long size() {
        return FIRST_BUCKET + ((long) bucketSize() << bucketBits());
    }
}
