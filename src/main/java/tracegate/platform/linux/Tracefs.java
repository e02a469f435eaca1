package tracegate.platform.linux;

import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import tracegate.platform.support.Failure;

/** A way into tracefs, also where it is not mounted. */
public final class Tracefs implements AutoCloseable {
    private final Path root;
    private final @Nullable DetachedMount mount;

    private Tracefs(Path root, @Nullable DetachedMount mount) {
        this.root = root;
        this.mount = mount;
    }

    public static Tracefs open() {
        Path usual = Path.of("/sys/kernel/tracing");
        if (Files.isDirectory(usual.resolve("events"))) {
            return new Tracefs(usual, null);
        }
        try {
            DetachedMount mount = DetachedMount.of("tracefs");
            return new Tracefs(mount.root(), mount);
        } catch (SystemCallFailure e) {
            throw new Failure(
                    e.problem(),
                    e.errno().isDenial()
                            ? "run as root, or mount it at " + usual + " and make it readable"
                            : "use a kernel built with CONFIG_FTRACE",
                    e);
        }
    }

    /** The top directory, valid until this is closed. */
    public Path root() {
        return root;
    }

    @Override
    public void close() {
        if (mount != null) {
            mount.close();
        }
    }
}
