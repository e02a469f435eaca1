package tracegate.platform.linux;

import java.lang.foreign.Arena;
import java.nio.file.Path;

/** An open file descriptor. All are close-on-exec, and the kernel undoes what they hold when the process dies. */
public final class Descriptor implements AutoCloseable {
    private static final int O_CLOEXEC = 0x80000;

    private static final int F_DUPFD_CLOEXEC = 1030;

    private int number;

    Descriptor(long number) {
        this.number = (int) number;
    }

    public static Descriptor openForReading(Path path) {
        try (Arena call = Arena.ofConfined()) {
            long name = call.allocateFrom(path.toString()).address();
            return new Descriptor(Libc.open("cannot open " + path, name, O_CLOEXEC));
        }
    }

    public Descriptor duplicate() {
        return new Descriptor(Libc.syscall("cannot copy a descriptor", SystemCall.FCNTL, number(), F_DUPFD_CLOEXEC, 0));
    }

    public int number() {
        if (number < 0) {
            throw new IllegalStateException("descriptor is closed");
        }
        return number;
    }

    @Override
    public synchronized void close() {
        if (number >= 0) {
            int open = number;
            number = -1;
            Libc.syscall("cannot close a descriptor", SystemCall.CLOSE, open);
        }
    }
}
