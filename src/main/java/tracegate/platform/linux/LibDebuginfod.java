package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.nio.file.Path;
import java.util.Optional;
import tracegate.platform.support.Failure;

/** elfutils' client, which takes its servers, time limit and cache from the environment; see debuginfod_find_debuginfo(3). */
@SuppressWarnings("restricted")
public final class LibDebuginfod {
    private static final FunctionDescriptor ANY_FUNCTION =
            FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG);
    private static final FunctionDescriptor ON_PROGRESS =
            FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG);

    /** A build id's length, where it is in hexadecimal. */
    private static final int AS_TEXT = 0;

    public interface Progress {
        /** Called about once a second, also while nothing arrives. {@code size} is 0 or less if it is not known. It must not throw. */
        void show(long received, long size);
    }

    public sealed interface Answer {
        record Cached(Path file) implements Answer {}

        record Failed(Errno cause) implements Answer {}
    }

    private final SymbolLookup library;
    private final MethodHandle anyFunction = Linker.nativeLinker().downcallHandle(ANY_FUNCTION);

    private LibDebuginfod(SymbolLookup library) {
        this.library = library;
    }

    public static LibDebuginfod load() {
        return SharedLibraries.load("libdebuginfod.so.1")
                .map(LibDebuginfod::new)
                .orElseThrow(() -> new Failure(
                        "--debuginfod needs elfutils' client, which is not installed",
                        "apt-get install libdebuginfod1, or dnf install elfutils-debuginfod-client"));
    }

    /** The debug file of that build or, with a {@code source}, the file that its DWARF knows by that absolute path. */
    public Answer find(String buildId, Optional<String> source, Progress progress) {
        long client = call("debuginfod_begin", 0, 0, 0, 0, 0);
        if (client == 0) {
            return new Answer.Failed(Errno.ENOMEM);
        }
        try (Arena arena = Arena.ofConfined()) {
            call("debuginfod_set_progressfn", client, callback(progress, arena).address(), 0, 0, 0);
            MemorySegment path = arena.allocate(ADDRESS);
            long id = arena.allocateFrom(buildId).address();
            int result = (int)
                    (source.isPresent()
                            ? call(
                                    "debuginfod_find_source",
                                    client,
                                    id,
                                    AS_TEXT,
                                    arena.allocateFrom(source.get()).address(),
                                    path.address())
                            : call("debuginfod_find_debuginfo", client, id, AS_TEXT, path.address(), 0));
            if (result < 0) {
                return new Answer.Failed(new Errno(-result));
            }
            new Descriptor(result).close();
            MemorySegment text = path.get(ADDRESS, 0).reinterpret(Long.MAX_VALUE);
            Path file = Path.of(text.getString(0));
            call("free", text.address(), 0, 0, 0, 0);
            return new Answer.Cached(file);
        } finally {
            call("debuginfod_end", client, 0, 0, 0, 0);
        }
    }

    private MemorySegment callback(Progress progress, Arena arena) {
        try {
            MethodHandle handle = MethodHandles.lookup()
                    .findVirtual(
                            LibDebuginfod.class,
                            "report",
                            ON_PROGRESS.toMethodType().insertParameterTypes(0, Progress.class));
            return Linker.nativeLinker()
                    .upcallStub(MethodHandles.insertArguments(handle, 0, this, progress), ON_PROGRESS, arena);
        } catch (ReflectiveOperationException impossible) {
            throw new LinkageError("the callback is missing", impossible);
        }
    }

    /** Until a server has answered there is no URL, and the numbers count other things. A result of 0 lets it go on. */
    @SuppressWarnings("unused")
    private int report(Progress progress, long client, long received, long size) {
        boolean hasBegun = call("debuginfod_get_url", client, 0, 0, 0, 0) != 0;
        progress.show(hasBegun ? received : 0, hasBegun ? size : 0);
        return 0;
    }

    private long call(String function, long a, long b, long c, long d, long e) {
        try {
            return (long) anyFunction.invokeExact(library.findOrThrow(function), a, b, c, d, e);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
