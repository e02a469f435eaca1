package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/**
 * A command started with posix_spawnp(3). The JDK's own way goes through a helper program, whose exec and whose opens
 * would be traced as the command's.
 */
public record ChildProcess(int pid) {
    private static final int PR_SET_NAME = 15;
    private static final int PR_GET_NAME = 16;
    private static final int CLOSE_RANGE_CLOEXEC = 4;
    private static final int SIGTERM = 15;
    private static final int POSIX_SPAWN_SETSIGDEF = 4;
    private static final int POSIX_SPAWN_SETSIGMASK = 8;

    /** More than any C library's posix_spawnattr_t or sigset_t takes. */
    private static final int OPAQUE_SIZE = 1024;

    /** Which of the standard streams the child must leave alone. */
    public enum Reserved {
        /** The child reads /dev/null instead. */
        INPUT,
        /** The child writes to standard error instead. */
        OUTPUT
    }

    /** Starts a program with all else that it would have inherited from the caller. The strings have a char for each byte. */
    public static ChildProcess start(String program, List<String> arguments, Set<Reserved> reserved) {
        Caller caller = Caller.ofThisProcess();
        passOnOnly(caller.descriptors());
        try (Arena call = Arena.ofConfined()) {
            long attributes = call.allocate(OPAQUE_SIZE, Long.BYTES).address();
            invoke("posix_spawnattr_init", attributes);
            invoke("posix_spawnattr_setsigmask", attributes, signalSet(call, caller.blockedSignals()));
            // Otherwise glibc's __spawni_child leaves its own two signals ignored.
            invoke("posix_spawnattr_setsigdefault", attributes, signalSet(call, ~caller.ignoredSignals()));
            invoke("posix_spawnattr_setflags", attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
            long actions = call.allocate(OPAQUE_SIZE, Long.BYTES).address();
            invoke("posix_spawn_file_actions_init", actions);
            if (reserved.contains(Reserved.INPUT)) {
                invoke(
                        "posix_spawn_file_actions_addopen",
                        actions,
                        0,
                        call.allocateFrom("/dev/null").address(),
                        0,
                        0);
            }
            if (reserved.contains(Reserved.OUTPUT)) {
                invoke("posix_spawn_file_actions_adddup2", actions, 2, 1);
            }
            MemorySegment pid = call.allocate(JAVA_INT);
            long file = call.allocateFrom(program, ISO_8859_1).address();
            long argv = vector(call, arguments);
            long envp = vector(call, caller.environment());
            // Until its execve has ended, the child has the name of this thread.
            long ownName = call.allocate(OPAQUE_SIZE).address();
            prctl(PR_GET_NAME, ownName);
            prctl(PR_SET_NAME, file + program.lastIndexOf('/') + 1);
            Supplier<Integer> spawn =
                    () -> invoke("posix_spawnp", pid.address(), file, actions, attributes, argv, envp);
            int error = Signals.whileIgnoring(caller.ignoredSignals(), () -> caller.withOwnLimit(spawn));
            prctl(PR_SET_NAME, ownName);
            invoke("posix_spawn_file_actions_destroy", actions);
            if (error != 0) {
                throw new Failure(
                        "cannot start " + Text.ofBytes(program) + ": " + new Errno(error),
                        "name an executable file, or a program on the PATH");
            }
            return new ChildProcess(pid.get(JAVA_INT, 0));
        }
    }

    /** Waits for the process to end, and gives its status as a shell would. */
    public int await() {
        try (Arena call = Arena.ofConfined()) {
            MemorySegment result = call.allocate(JAVA_INT);
            Libc.syscall("cannot wait for the command", SystemCall.WAIT4, pid, result.address());
            int status = result.get(JAVA_INT, 0);
            int signal = status & 0x7f;
            return signal == 0 ? (status >> 8) & 0xff : 128 + signal;
        }
    }

    public void terminate() {
        try {
            Libc.syscall("cannot end the command", SystemCall.KILL, pid, SIGTERM);
        } catch (SystemCallFailure e) {
            if (!e.errno().equals(Errno.ESRCH)) {
                throw e;
            }
        }
    }

    private static void prctl(int option, long name) {
        Libc.syscall("cannot name the command", SystemCall.PRCTL, option, name);
    }

    private static long vector(Arena arena, List<String> strings) {
        MemorySegment vector = arena.allocate(JAVA_LONG, strings.size() + 1L);
        for (int i = 0; i < strings.size(); i++) {
            vector.setAtIndex(
                    JAVA_LONG, i, arena.allocateFrom(strings.get(i), ISO_8859_1).address());
        }
        return vector.address();
    }

    private static long signalSet(Arena arena, long mask) {
        MemorySegment set = arena.allocate(OPAQUE_SIZE, Long.BYTES);
        set.set(JAVA_LONG, 0, mask);
        return set.address();
    }

    /** Has every other descriptor closed at an exec. */
    private static void passOnOnly(NavigableSet<Integer> descriptors) {
        int first = 0;
        for (int kept : descriptors) {
            closeOnExec(first, kept - 1);
            first = kept + 1;
        }
        closeOnExec(first, Integer.MAX_VALUE);
    }

    private static void closeOnExec(int first, int last) {
        if (first <= last) {
            Libc.syscall(
                    "cannot keep files from the command", SystemCall.CLOSE_RANGE, first, last, CLOSE_RANGE_CLOEXEC);
        }
    }

    private static int invoke(String function, long... arguments) {
        return (int) Libc.call(Libc.function(function), arguments);
    }
}
