package tracegate.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.util.List;
import tracegate.x86.SystemCall;

/** Signal dispositions. */
public final class Signals {
    private static final int SIGINT = 2;
    private static final int SIGQUIT = 3;
    private static final long SIG_IGN = 1;

    private Signals() {}

    /** Leaves Ctrl-C and Ctrl-\ to a child that shares the terminal. Children started later would inherit this. */
    public static void ignoreKeyboard() {
        try (Arena call = Arena.ofConfined()) {
            long action = call.allocateFrom(JAVA_LONG, SIG_IGN, 0, 0, 0).address();
            for (int signal : List.of(SIGINT, SIGQUIT)) {
                Libc.syscall("cannot ignore a signal", SystemCall.RT_SIGACTION, signal, action, 0, Long.BYTES);
            }
        }
    }
}
