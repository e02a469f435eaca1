package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.stream.Collectors.toMap;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Signal dispositions. */
public final class Signals {
    private static final int SIGINT = 2;
    private static final int SIGQUIT = 3;
    private static final long SIG_IGN = 1;

    /** SIGILL, SIGBUS, SIGFPE and SIGSEGV. The JVM lives on these, and ignoring one does not stop a real fault. */
    private static final Set<Integer> FAULTS = Set.of(4, 7, 8, 11);
    /** The kernel's struct sigaction: the handler, flags, restorer and mask. */
    private static final int ACTION_WORDS = 4;

    private Signals() {}

    /** Starts a program while the signals in the mask are ignored, since a child inherits that but no handler. */
    static <T> T whileIgnoring(long mask, Supplier<T> start) {
        try (Arena call = Arena.ofConfined()) {
            Map<Integer, MemorySegment> handlers = IntStream.rangeClosed(1, Long.SIZE)
                    .filter(signal -> (mask >>> (signal - 1) & 1) != 0 && !FAULTS.contains(signal))
                    .boxed()
                    .collect(toMap(signal -> signal, signal -> ignore(signal, call)));
            try {
                return start.get();
            } finally {
                handlers.forEach((signal, handler) -> replace(signal, handler, call));
            }
        }
    }

    /** Leaves Ctrl-C and Ctrl-\ to a child that shares the terminal. Children started later would inherit this. */
    public static void ignoreKeyboard() {
        try (Arena call = Arena.ofConfined()) {
            ignore(SIGINT, call);
            ignore(SIGQUIT, call);
        }
    }

    private static MemorySegment ignore(int signal, Arena call) {
        return replace(signal, call.allocateFrom(JAVA_LONG, SIG_IGN, 0, 0, 0), call);
    }

    /** Gives the action that the signal had before. */
    private static MemorySegment replace(int signal, MemorySegment action, Arena call) {
        MemorySegment before = call.allocate(JAVA_LONG, ACTION_WORDS);
        Libc.syscall(
                "cannot set a signal's action",
                SystemCall.RT_SIGACTION,
                signal,
                action.address(),
                before.address(),
                Long.BYTES);
        return before;
    }
}
