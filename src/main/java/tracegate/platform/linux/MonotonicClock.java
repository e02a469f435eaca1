package tracegate.platform.linux;

import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The clock that eBPF programs read: CLOCK_MONOTONIC without the offset of this process's time namespace. */
public final class MonotonicClock {
    private static final long NAMESPACE_OFFSET = namespaceOffset();

    private MonotonicClock() {}

    public static long nanos() {
        return System.nanoTime() - NAMESPACE_OFFSET;
    }

    private static long namespaceOffset() {
        String offsets =
                KernelFiles.readIfPresent(Path.of("/proc/self/timens_offsets")).orElse("");
        Matcher line = Pattern.compile("monotonic +(-?\\d+) +(\\d+)").matcher(offsets);
        return line.find() ? Long.parseLong(line.group(1)) * 1_000_000_000 + Long.parseLong(line.group(2)) : 0;
    }
}
