package tracegate.result.layout;

import java.util.OptionalLong;

/** The memory with which programs give each stack a number, which is a hash of its frames. */
public final class StackMaps {
    private static final int RINGS_BUDGET = 32 << 20;

    private StackMaps() {}

    /** The rings that {@link StackRecord}s go through. They are apart from the frames' rings, which a blocked output can fill. */
    public record Rings(RingLayout layout) implements MapLayout {
        public static Rings beside(RingLayout frames) {
            return new Rings(RingLayout.forCpus(
                    frames.cpus(),
                    frames.large(),
                    OptionalLong.of(Integer.highestOneBit(RINGS_BUDGET / frames.large()))));
        }

        @Override
        public String name() {
            return "stack_rings";
        }

        @Override
        public long size() {
            return layout.size();
        }
    }

    /** The numbers that have been sent, each at the place that its top bits choose. One that is overwritten is merely sent again. */
    public record Sent() implements MapLayout {
        public static final int BITS = 18;

        /** After the numbers comes the count of the stacks that were lost. */
        public static final int LOSSES = Long.BYTES << BITS;

        @Override
        public String name() {
            return "stacks_sent";
        }

        @Override
        public long size() {
            return LOSSES + Long.BYTES;
        }
    }

    /**
     * Where hits unwind. A hit claims a workspace for itself, so what it keeps there needs no ordering.
     *
     * <pre>
     * | state | recent mappings | recent rules | a {@link StackRecord} in the making |
     * </pre>
     */
    public record Workspaces(int cpus) implements MapLayout {
        public static final int PER_CPU = 4;

        /** A hit that is preempted keeps its workspace, so the next hit on that CPU goes on to the following ones. */
        public static final int TRIES = 64;

        public static final int IS_TAKEN = 0;

        /** The address of the thread's {@code mm_struct}. */
        public static final int MEMORY = 8;

        /** What tells that address space from all others. */
        public static final int SPACE = 16;

        /** What tells the address space as it is now from all others, and from itself before anything was unmapped. */
        public static final int VERSION = 24;

        public static final int HASH = 32;

        /** Where on the stack the frame pointer is saved, or 0 if {@link StackRecord#FP} has it. */
        public static final int FP_ADDRESS = 40;

        /** Not 0 if the frame was found by a guess. */
        public static final int IS_GUESS = 48;

        public static final int NEXT_MAPPING = 56;
        public static final int SCRATCH = 64;
        public static final int SCRATCH_SIZE = 256;

        /** Each has the version, its start, its size, what turns an address into a frame, and its file's rows. */
        public static final int MAPPINGS = SCRATCH + SCRATCH_SIZE;

        public static final int MAPPING_COUNT = 8;
        public static final int MAPPING_SIZE = 40;

        /** Each has its address mixed with the version, its frame, and its {@link UnwindRule}. */
        public static final int RULES = MAPPINGS + MAPPING_COUNT * MAPPING_SIZE;

        public static final int RULE_BITS = 9;
        public static final int RULE_SIZE = 24;
        public static final int RECORD = RULES + (RULE_SIZE << RULE_BITS);

        public static final int SIZE = Math.ceilDiv(RECORD + StackRecord.MAX_SIZE, CACHE_LINE) * CACHE_LINE;

        public int count() {
            return cpus * PER_CPU + TRIES;
        }

        @Override
        public String name() {
            return "stack_work";
        }

        /** The verifier takes a copy of unknown length at an unknown offset to reach further than it can. */
        @Override
        public long size() {
            return (count() + 1L) * SIZE;
        }
    }

    /**
     * The files' {@link UnwindRows}. Only this process writes here, and it never takes anything back.
     *
     * <pre>
     * | for each file, its key and its rows: their number in the high half, and the first in the low | rows |
     * </pre>
     */
    public record Tables() implements MapLayout {
        public static final int FILE_BITS = 14;
        public static final int FILE_SIZE = 16;

        /** A file is at the place that its key's top bits choose, or at one of the next few. */
        public static final int TRIES = 8;

        public static final int FILES = (1 << FILE_BITS) + TRIES;
        public static final int ROWS = FILES * FILE_SIZE;
        public static final int ROW_BITS = 22;

        /** The vDSO has no inode to make a key of. */
        public static final long VDSO = 1;

        @Override
        public String name() {
            return "unwind_tables";
        }

        @Override
        public long size() {
            return ROWS + ((long) Long.BYTES << ROW_BITS);
        }
    }
}
