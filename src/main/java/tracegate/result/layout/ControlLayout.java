package tracegate.result.layout;

import static tracegate.result.layout.MapLayout.CACHE_LINE;

/**
 * The map that a run's programs share with each other and with this process.
 *
 * <pre>
 * | state | one line per variable | two lines of counters per probe |
 * </pre>
 */
public final class ControlLayout {
    public static final String MAP = "control";
    public static final int MAX_PROBES = 4096;

    /** 32 bits: {@link #RUNNING}, or why not. */
    public static final int STATE = 0;

    public static final int RUNNING = 0;

    /** 8 bytes that stay 0, which the verifier cannot know. */
    public static final int ZERO = 8;

    private static final int COUNTERS = CACHE_LINE * (1 + Variable.MAX_COUNT);

    private static final int PER_PROBE = 2 * CACHE_LINE;
    public static final int SIZE = COUNTERS + MAX_PROBES * PER_PROBE;

    /** Why programs are not to run. */
    public enum Halt {
        BY_STUB(1),
        PASS_COUNT(2),
        DIVISION_BY_ZERO(3);

        private final int code;

        Halt(int code) {
            this.code = code;
        }

        /** The state word for this halt, caused by a probe. */
        public int state(int probe) {
            return code << 16 | probe;
        }

        public static Halt of(int state) {
            return values()[(state >>> 16) - 1];
        }

        public static int probeOf(int state) {
            return state & 0xffff;
        }
    }

    /** What each probe counts, off the common path. */
    public enum Counter {
        PASSES(0),
        RING_FULL(8),
        BAD_ADDRESS(16),
        OWN_THREAD(24),
        /** Returns whose entry was not seen. */
        UNPAIRED(40),
        /** Assignments that met a bad address. */
        BAD_ASSIGNMENT(48),
        /** Hits whose measure met a bad address. */
        BAD_MEASURE(56),
        /** Hits that are waiting for the kernel to bring a page in. */
        POSTPONED(64);

        private final int offset;

        Counter(int offset) {
            this.offset = offset;
        }

        public int of(int probe) {
            return COUNTERS + probe * PER_PROBE + offset;
        }
    }

    private ControlLayout() {}

    /** 32 bits that are set while the probe is disabled. A probe with a program of its own is detached then, and need not test them. */
    public static int disabled(int probe) {
        return COUNTERS + probe * PER_PROBE + 32;
    }

    public static int variable(int slot) {
        return CACHE_LINE * (1 + slot);
    }
}
