package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Optional;

/** What is at the other end of this process's standard output and standard error. */
public final class StandardStreams {
    private static final int TCGETS = 0x5401;
    private static final int TIOCGWINSZ = 0x5413;
    private static final int USUAL_HEIGHT = 24;
    private static final int TERMIOS_SIZE = 64;
    private static final int POLLERR_OR_POLLHUP = 0x18;
    private static final int OUTPUT = 1;
    private static final int ERROR = 2;

    private StandardStreams() {}

    /** Whether standard output is a pipe, socket or terminal that nobody reads any more. */
    public static boolean isOutputClosed() {
        try (Arena call = Arena.ofConfined()) {
            // struct pollfd: the descriptor, then 16 bits each for the events wanted and those that occurred.
            MemorySegment request = call.allocateFrom(JAVA_INT, OUTPUT, 0);
            Libc.poll("cannot examine standard output", request, Optional.of(Duration.ZERO));
            return ((request.getAtIndex(JAVA_INT, 1) >>> Short.SIZE) & POLLERR_OR_POLLHUP) != 0;
        }
    }

    public static boolean isOutputTerminal() {
        return isTerminal(OUTPUT);
    }

    public static boolean isErrorTerminal() {
        return isTerminal(ERROR);
    }

    /** The lines of the terminal that standard output is, or 24 if it does not say. */
    public static int outputHeight() {
        try (Arena call = Arena.ofConfined()) {
            // struct winsize, which starts with 16 bits for the rows.
            MemorySegment size = call.allocate(JAVA_INT, 2);
            Libc.syscall("not a terminal", SystemCall.IOCTL, OUTPUT, TIOCGWINSZ, size.address());
            int rows = size.get(JAVA_INT, 0) & 0xffff;
            return rows == 0 ? USUAL_HEIGHT : rows;
        } catch (SystemCallFailure _) {
            return USUAL_HEIGHT;
        }
    }

    private static boolean isTerminal(int descriptor) {
        try (Arena call = Arena.ofConfined()) {
            Libc.syscall(
                    "not a terminal",
                    SystemCall.IOCTL,
                    descriptor,
                    TCGETS,
                    call.allocate(TERMIOS_SIZE).address());
            return true;
        } catch (SystemCallFailure _) {
            return false;
        }
    }
}
