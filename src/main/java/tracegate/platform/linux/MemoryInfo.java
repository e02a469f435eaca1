package tracegate.platform.linux;

import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What /proc/meminfo says. */
public final class MemoryInfo {
    private static final Pattern AVAILABLE = Pattern.compile("MemAvailable: +(\\d+) kB");

    private MemoryInfo() {}

    /** The bytes that can be taken without swapping. */
    public static long available() {
        Matcher line = AVAILABLE.matcher(
                KernelFiles.readIfPresent(Path.of("/proc/meminfo")).orElse(""));
        return line.find() ? Long.parseLong(line.group(1)) << 10 : Long.MAX_VALUE;
    }
}
