package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;

/** The downcalls. Every system call goes through syscall(2), since each further call shape slows start-up. */
@SuppressWarnings("restricted")
final class Libc {
    private static final int AT_FDCWD = -100;
    private static final Linker LINKER = Linker.nativeLinker();
    private static final MemoryLayout CALL_STATE = Linker.Option.captureStateLayout();
    private static final long ERRNO = CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));
    private static final MemorySegment SYSCALL = LINKER.defaultLookup().findOrThrow("syscall");
    private static final MethodHandle ANY_FUNCTION = LINKER.downcallHandle(
            FunctionDescriptor.of(
                    JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
            Linker.Option.firstVariadicArg(1),
            Linker.Option.captureCallState("errno"));

    private Libc() {}

    /** Makes a system call, again if a signal interrupts it. {@code doing} starts the message if it fails. */
    static long syscall(String doing, SystemCall which, long... arguments) {
        long[] a = Arrays.copyOf(arguments, 6);
        try (Arena call = Arena.ofConfined()) {
            MemorySegment state = call.allocate(CALL_STATE);
            while (true) {
                long result = invoke(state, which.number(), a);
                if (result != -1) {
                    return result;
                }
                Errno errno = new Errno(state.get(JAVA_INT, ERRNO));
                if (!errno.equals(Errno.EINTR)) {
                    throw new SystemCallFailure(doing, errno);
                }
            }
        }
    }

    /** Gives the descriptor. {@code name} is the address of the path. */
    static long open(String doing, long name, int flags) {
        return syscall(doing, SystemCall.OPENAT, AT_FDCWD, name, flags);
    }

    /** {@code requests} is an array of {@code struct pollfd}. With no {@code patience} it waits for ever. */
    static long poll(String doing, MemorySegment requests, Optional<Duration> patience) {
        try (Arena call = Arena.ofConfined()) {
            long timeout = patience.map(time -> call.allocateFrom(JAVA_LONG, time.toSeconds(), time.toNanosPart())
                            .address())
                    .orElse(0L);
            return syscall(doing, SystemCall.PPOLL, requests.address(), requests.byteSize() / Long.BYTES, timeout);
        }
    }

    private static long invoke(MemorySegment state, long number, long[] a) {
        try {
            return (long) ANY_FUNCTION.invokeExact(SYSCALL, state, number, a[0], a[1], a[2], a[3], a[4], a[5]);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }

    static MemorySegment function(String name) {
        return LINKER.defaultLookup().findOrThrow(name);
    }

    /** Calls a function that takes up to six integers or pointers, in the one shape that is linked anyway. */
    static long call(MemorySegment function, long... arguments) {
        long[] a = Arrays.copyOf(arguments, 6);
        try (Arena call = Arena.ofConfined()) {
            return (long) ANY_FUNCTION.invokeExact(
                    function, call.allocate(CALL_STATE), a[0], a[1], a[2], a[3], a[4], a[5], 0L);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }

    static String strerror(int code) {
        MethodHandle strerror = LINKER.downcallHandle(
                LINKER.defaultLookup().findOrThrow("strerror"), FunctionDescriptor.of(ADDRESS, JAVA_INT));
        try {
            return ((MemorySegment) strerror.invokeExact(code))
                    .reinterpret(1024)
                    .getString(0);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
