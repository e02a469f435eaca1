package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import tracegate.platform.support.Lazy;

/**
 * Read leases (fcntl(2)), which hold up whoever opens a file for writing until their holder has let go. The kernel tells
 * of that with a signal, for which one thread waits.
 */
public final class Leases {
    private static final int F_SETSIG = 10;
    private static final int F_SETOWN_EX = 15;
    private static final int F_SETLEASE = 1024;
    private static final int F_GETLEASE = 1025;
    private static final int F_RDLCK = 0;
    private static final int F_OWNER_TID = 0;
    private static final int SIG_BLOCK = 0;

    /** Leases report with this signal, because a process ignores it by default and the JVM has no use for it. */
    private static final int SIGURG = 23;

    private static final Map<Descriptor, Runnable> HELD = new HashMap<>();
    private static final Lazy<Integer> LISTENER = new Lazy<>(Leases::startListener);

    private Leases() {}

    /**
     * Empty if the file is being written already, or its file system has no leases. {@code beforeWrite} runs on another
     * thread, and the writer goes on when that has returned.
     */
    public static Optional<Descriptor> take(Path file, Runnable beforeWrite) {
        try {
            return Optional.of(acquire(file, beforeWrite));
        } catch (SystemCallFailure _) {
            return Optional.empty();
        }
    }

    /** Whether some process has the file open for writing, as far as its file system tells. */
    public static boolean isBeingWritten(Path file) {
        try {
            release(acquire(file, () -> {}));
            return false;
        } catch (SystemCallFailure e) {
            return e.errno().equals(Errno.EAGAIN);
        }
    }

    private static Descriptor acquire(Path file, Runnable beforeWrite) {
        Descriptor lease = Descriptor.openForReading(file);
        try (Arena call = Arena.ofConfined()) {
            control(lease, F_SETSIG, SIGURG);
            control(
                    lease,
                    F_SETOWN_EX,
                    call.allocateFrom(JAVA_INT, F_OWNER_TID, LISTENER.get()).address());
            synchronized (HELD) {
                control(lease, F_SETLEASE, F_RDLCK);
                HELD.put(lease, beforeWrite);
            }
            return lease;
        } catch (SystemCallFailure e) {
            lease.close();
            throw e;
        }
    }

    public static void release(Descriptor lease) {
        synchronized (HELD) {
            HELD.remove(lease);
            lease.close();
        }
    }

    /** Gives the id of the listener's thread. */
    private static int startListener() {
        CompletableFuture<Integer> id = new CompletableFuture<>();
        Thread.ofPlatform().name("leases").daemon().start(() -> {
            long signals =
                    Arena.global().allocateFrom(JAVA_LONG, 1L << (SIGURG - 1)).address();
            Libc.syscall("cannot block a signal", SystemCall.RT_SIGPROCMASK, SIG_BLOCK, signals, 0, Long.BYTES);
            id.complete((int) Libc.syscall("cannot name a thread", SystemCall.GETTID));
            while (true) {
                Libc.syscall("cannot wait for a signal", SystemCall.RT_SIGTIMEDWAIT, signals, 0, 0, Long.BYTES);
                wanted().forEach((lease, beforeWrite) -> {
                    beforeWrite.run();
                    release(lease);
                });
            }
        });
        return id.join();
    }

    /** The leases for which a writer is waiting. */
    private static Map<Descriptor, Runnable> wanted() {
        synchronized (HELD) {
            Map<Descriptor, Runnable> wanted = new HashMap<>(HELD);
            wanted.keySet().removeIf(lease -> control(lease, F_GETLEASE, 0) == F_RDLCK);
            return wanted;
        }
    }

    private static long control(Descriptor file, int command, long argument) {
        return Libc.syscall("cannot hold a lease", SystemCall.FCNTL, file.number(), command, argument);
    }
}
