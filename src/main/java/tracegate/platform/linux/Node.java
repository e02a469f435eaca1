package tracegate.platform.linux;

import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;

/** The machine that is traced, of which a Tracegate in a container sees only a part. */
public final class Node {
    /** The variable with the path that leads to the machine's own files, such as /proc/1/root. */
    public static final String ROOT = "TRACEGATE_NODE_ROOT";

    private static final String NAME = "tracegate.host";

    private Node() {}

    public static Path root() {
        return Path.of(Objects.requireNonNullElse(System.getenv(ROOT), "/"));
    }

    /** The name by which the user knows this machine. */
    public static String name() {
        return Optional.ofNullable(System.getProperty(NAME))
                .or(() -> KernelFiles.readIfPresent(Path.of("/proc/sys/kernel/hostname")))
                .orElse("");
    }

    public static void callIt(String name) {
        System.setProperty(NAME, name);
    }
}
