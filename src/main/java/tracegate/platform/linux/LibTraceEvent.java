package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.LongFunction;
import tracegate.platform.support.Failure;

/** libtraceevent, which runs the kernel's TP_printk formats as perf and trace-cmd do. For one thread at a time. */
@SuppressWarnings("restricted")
public final class LibTraceEvent {
    /** A function's name and start, for %pS. */
    public record FunctionName(String name, long address) {}

    private static final String LIBRARY = "libtraceevent.so.1";
    private static final int EVENT_ID = 16;
    private static final int EVENT_FLAGS = 20;
    private static final int RECORD_STRUCT_SIZE = 56;
    private static final int RECORD_SIZE = 28;
    private static final int RECORD_DATA = 32;
    private static final int SEQ_STRUCT_SIZE = 24;
    private static final int SEQ_LENGTH = 12;

    /** The library trusts a record's 16-bit offsets and lengths, so its buffer has room for the largest of those. */
    private static final int DATA_ROOM = 3 << 16;

    private final Arena arena = Arena.ofAuto();
    private final SymbolLookup library;
    private final LongFunction<Optional<FunctionName>> functions;
    private final Map<String, MethodHandle> handles = new HashMap<>();
    private final Map<String, MemorySegment> strings = new HashMap<>();
    private final MemorySegment data = arena.allocate(DATA_ROOM, 8);
    private final MemorySegment record = arena.allocate(RECORD_STRUCT_SIZE, 8);
    private final MemorySegment seq = arena.allocate(SEQ_STRUCT_SIZE, 8);
    private final long parser;

    private LibTraceEvent(SymbolLookup library, String printkFormats, LongFunction<Optional<FunctionName>> functions) {
        this.library = library;
        this.functions = functions;
        call("tep_set_loglevel", 0);
        parser = call("tep_alloc");
        call("tep_set_long_size", parser, Long.BYTES);
        call("tep_parse_printk_formats", parser, string(printkFormats));
        call("tep_set_function_resolver", parser, resolver().address(), 0);
        call("trace_seq_init", seq.address());
        record.set(JAVA_LONG, RECORD_DATA, data.address());
    }

    /** Empty if the library is not installed. {@code printkFormats} is the text of that file in tracefs. */
    public static Optional<LibTraceEvent> open(String printkFormats, LongFunction<Optional<FunctionName>> functions) {
        return SharedLibraries.load(LIBRARY)
                .filter(library -> library.find("tep_set_loglevel").isPresent())
                .map(library -> new LibTraceEvent(library, printkFormats, functions));
    }

    /** Learns an event from its format file, and gives its id unless the library cannot follow the format. */
    public OptionalInt learn(String system, String format) {
        MemorySegment result = arena.allocate(JAVA_LONG);
        int error = (int)
                call("tep_parse_format", parser, result.address(), string(format), format.length(), string(system));
        if (error != 0 || result.get(JAVA_LONG, 0) == 0) {
            return OptionalInt.empty();
        }
        MemorySegment event =
                MemorySegment.ofAddress(result.get(JAVA_LONG, 0)).reinterpret(EVENT_FLAGS + Integer.BYTES);
        // The top bit is TEP_EVENT_FL_FAILED.
        return event.get(JAVA_INT, EVENT_FLAGS) < 0
                ? OptionalInt.empty()
                : OptionalInt.of(event.get(JAVA_INT, EVENT_ID));
    }

    /** The text of a record of an event that it has learnt. */
    public byte[] print(int id, ByteBuffer bytes) {
        MemorySegment used = data.asSlice(0, bytes.remaining()).copyFrom(MemorySegment.ofBuffer(bytes));
        data.set(JAVA_LONG, 0, id);
        record.set(JAVA_INT, RECORD_SIZE, bytes.remaining());
        call("trace_seq_reset", seq.address());
        call("tep_print_event", parser, seq.address(), record.address(), string("%s"), string("INFO"));
        used.fill((byte) 0);
        return MemorySegment.ofAddress(seq.get(JAVA_LONG, 0))
                .reinterpret(seq.get(JAVA_INT, SEQ_LENGTH))
                .toArray(JAVA_BYTE);
    }

    private MemorySegment resolver() {
        FunctionDescriptor shape =
                FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, ADDRESS.withTargetLayout(JAVA_LONG), JAVA_LONG);
        try {
            MethodHandle target = MethodHandles.lookup().bind(this, "resolve", shape.toMethodType());
            return Linker.nativeLinker().upcallStub(target, shape, arena);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("the resolver has changed shape", e);
        }
    }

    /** tep_func_resolver_t: gives the name, and moves the address to the function's start. */
    @SuppressWarnings({"UnusedMethod", "UnusedVariable"}) // Called by the library.
    private long resolve(long unused, MemorySegment address, long module) {
        try {
            Optional<FunctionName> function = functions.apply(address.get(JAVA_LONG, 0));
            function.ifPresent(found -> address.set(JAVA_LONG, 0, found.address()));
            return function.map(found -> string(found.name())).orElse(0L);
        } catch (Failure _) {
            return 0; // An exception must not unwind through C.
        }
    }

    private long string(String text) {
        return strings.computeIfAbsent(text, _ -> arena.allocateFrom(text, ISO_8859_1))
                .address();
    }

    /** Every function used takes up to five integers or pointers, so one variadic shape serves them all. */
    private long call(String function, long... arguments) {
        long[] a = Arrays.copyOf(arguments, 5);
        MethodHandle handle = handles.computeIfAbsent(
                function,
                name -> Linker.nativeLinker()
                        .downcallHandle(
                                library.findOrThrow(name),
                                FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                                Linker.Option.firstVariadicArg(4)));
        try {
            return (long) handle.invokeExact(a[0], a[1], a[2], a[3], a[4]);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
