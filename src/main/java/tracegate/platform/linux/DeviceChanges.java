package tracegate.platform.linux;

import java.nio.file.Path;

/**
 * A value that changes whenever a module or a CPU may have come or gone, and that is cheap to read.
 *
 * @param secondsAsleep changes at a suspend, which takes CPUs offline with no uevent
 */
public record DeviceChanges(String uevents, long secondsAsleep) {
    private static final double NANOS_PER_SECOND = 1e9;

    public static DeviceChanges now() {
        String uptime = KernelFiles.readIfPresent(Path.of("/proc/uptime")).orElse("0 ");
        return new DeviceChanges(
                KernelFiles.readIfPresent(Path.of("/sys/kernel/uevent_seqnum")).orElse(""),
                Math.round(Double.parseDouble(uptime.substring(0, uptime.indexOf(' ')))
                        - System.nanoTime() / NANOS_PER_SECOND));
    }
}
