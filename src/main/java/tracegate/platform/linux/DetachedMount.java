package tracegate.platform.linux;

import java.lang.foreign.Arena;
import java.nio.file.Path;

/** A mount that is attached to no directory: no other process sees it, and it ends with its descriptor. */
public final class DetachedMount implements AutoCloseable {
    private static final int CLOEXEC = 1;
    private static final int FSCONFIG_CMD_CREATE = 6;

    private final Descriptor mount;

    private DetachedMount(Descriptor mount) {
        this.mount = mount;
    }

    public static DetachedMount of(String fileSystem) {
        String doing = "cannot mount " + fileSystem;
        try (Arena call = Arena.ofConfined();
                Descriptor context = new Descriptor(Libc.syscall(
                        doing, SystemCall.FSOPEN, call.allocateFrom(fileSystem).address(), CLOEXEC))) {
            Libc.syscall(doing, SystemCall.FSCONFIG, context.number(), FSCONFIG_CMD_CREATE);
            return new DetachedMount(
                    new Descriptor(Libc.syscall(doing, SystemCall.FSMOUNT, context.number(), CLOEXEC)));
        }
    }

    /** The top directory, valid until this is closed. */
    public Path root() {
        return Path.of("/proc/self/fd/" + mount.number());
    }

    @Override
    public void close() {
        mount.close();
    }
}
