package tracegate.linux;

import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import tracegate.support.Failure;
import tracegate.x86.SystemCall;

/**
 * A way into tracefs. Where it is not mounted, this makes a mount that is attached to no directory: no other process
 * sees it, and it ends with its descriptor.
 */
public final class Tracefs implements AutoCloseable {
    private static final int CLOEXEC = 1;
    private static final int FSCONFIG_CMD_CREATE = 6;

    private final Path root;
    private final @Nullable Descriptor mount;

    private Tracefs(Path root, @Nullable Descriptor mount) {
        this.root = root;
        this.mount = mount;
    }

    public static Tracefs open() {
        Path usual = Path.of("/sys/kernel/tracing");
        if (Files.isDirectory(usual.resolve("events"))) {
            return new Tracefs(usual, null);
        }
        String doing = "cannot mount tracefs";
        try (Arena call = Arena.ofConfined();
                Descriptor context = new Descriptor(Libc.syscall(
                        doing, SystemCall.FSOPEN, call.allocateFrom("tracefs").address(), CLOEXEC))) {
            Libc.syscall(doing, SystemCall.FSCONFIG, context.number(), FSCONFIG_CMD_CREATE);
            Descriptor mount = new Descriptor(Libc.syscall(doing, SystemCall.FSMOUNT, context.number(), CLOEXEC));
            return new Tracefs(Path.of("/proc/self/fd/" + mount.number()), mount);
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
