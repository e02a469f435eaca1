package tracegate.platform.linux;

import java.util.Locale;

/** What perf can count, under perf's own names. */
public enum PerfCounter {
    CYCLES(0, 0),
    INSTRUCTIONS(0, 1),
    CACHE_REFERENCES(0, 2),
    CACHE_MISSES(0, 3),
    BRANCHES(0, 4),
    BRANCH_MISSES(0, 5),
    /** Nanoseconds. */
    CPU_CLOCK(1, 0),
    PAGE_FAULTS(1, 2),
    CONTEXT_SWITCHES(1, 3),
    CPU_MIGRATIONS(1, 4),
    MINOR_FAULTS(1, 5),
    MAJOR_FAULTS(1, 6);

    private final int type;
    private final int config;

    PerfCounter(int type, int config) {
        this.type = type;
        this.config = config;
    }

    public Descriptor onCpu(long period, int cpu) {
        try (PerfAttributes attr = new PerfAttributes(type)) {
            return attr.u64(PerfAttributes.CONFIG, config)
                    .u64(PerfAttributes.SAMPLE_PERIOD, period)
                    .open("cannot count " + this, PerfAttributes.ANY, cpu);
        }
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
