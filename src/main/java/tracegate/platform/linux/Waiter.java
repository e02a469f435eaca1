package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;

/** Lets one thread sleep until a descriptor can be read, or until another thread calls the wait off. */
public final class Waiter implements AutoCloseable {
    private static final int EFD_CLOEXEC = 0x80000;
    private static final int POLLIN = 1;

    private final Descriptor calledOff =
            new Descriptor(Libc.syscall("cannot make an eventfd", SystemCall.EVENTFD2, 0, EFD_CLOEXEC));

    /** False once the wait has been called off. */
    public boolean awaitInput(Descriptor source) {
        try (Arena call = Arena.ofConfined()) {
            // Two of struct pollfd: the descriptor, then 16 bits each for the events wanted and those that occurred.
            MemorySegment requests = call.allocateFrom(JAVA_INT, calledOff.number(), POLLIN, source.number(), POLLIN);
            Libc.poll("cannot wait", requests, Optional.empty());
            return requests.getAtIndex(JAVA_INT, 1) >>> Short.SIZE == 0;
        }
    }

    public void callOff() {
        try (Arena call = Arena.ofConfined()) {
            Libc.syscall(
                    "cannot end a wait",
                    SystemCall.WRITE,
                    calledOff.number(),
                    call.allocateFrom(JAVA_LONG, 1).address(),
                    Long.BYTES);
        }
    }

    @Override
    public void close() {
        calledOff.close();
    }
}
