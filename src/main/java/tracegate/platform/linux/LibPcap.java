package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;

/** libpcap's compiler of filters. The library is loaded at the first use. */
@SuppressWarnings("restricted")
public final class LibPcap {
    private static final int DLT_EN10MB = 1;
    private static final int LONGEST_PACKET = 1 << 18;
    private static final int UNKNOWN_NETMASK = -1;
    private static final int INSTRUCTION_SIZE = 8;

    /** Debian keeps the library's older name. */
    private static final Lazy<Optional<SymbolLookup>> LIBRARY =
            new Lazy<>(() -> SharedLibraries.load("libpcap.so.1").or(() -> SharedLibraries.load("libpcap.so.0.8")));

    /** An instruction of classic BPF. The jumps count from the next instruction. */
    public record Step(int code, int ifTrue, int ifFalse, long operand) {}

    private LibPcap() {}

    public static SymbolLookup require() {
        return LIBRARY.get()
                .orElseThrow(() -> new Failure(
                        "a packet's filter needs libpcap, which is not installed",
                        "install it (apt-get install libpcap0.8, or dnf install libpcap)"));
    }

    /** For an Ethernet frame. {@code refusal} makes the failure to throw of libpcap's reason. */
    public static synchronized List<Step> compile(String filter, Function<String, Failure> refusal) {
        SymbolLookup library = require();
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment handle = (MemorySegment) call(
                    library,
                    "pcap_open_dead",
                    FunctionDescriptor.of(ADDRESS, JAVA_INT, JAVA_INT),
                    DLT_EN10MB,
                    LONGEST_PACKET);
            MemorySegment program = arena.allocate(2L * Long.BYTES, Long.BYTES);
            try {
                if ((int) call(
                                library,
                                "pcap_compile",
                                FunctionDescriptor.of(JAVA_INT, ADDRESS, ADDRESS, ADDRESS, JAVA_INT, JAVA_INT),
                                handle,
                                program,
                                arena.allocateFrom(filter),
                                1,
                                UNKNOWN_NETMASK)
                        != 0) {
                    throw refusal.apply(((MemorySegment)
                                    call(library, "pcap_geterr", FunctionDescriptor.of(ADDRESS, ADDRESS), handle))
                            .reinterpret(Long.MAX_VALUE)
                            .getString(0));
                }
                return stepsIn(program);
            } finally {
                call(library, "pcap_freecode", FunctionDescriptor.ofVoid(ADDRESS), program);
                call(library, "pcap_close", FunctionDescriptor.ofVoid(ADDRESS), handle);
            }
        }
    }

    private static List<Step> stepsIn(MemorySegment program) {
        return program.get(ADDRESS, Long.BYTES)
                .reinterpret((long) program.get(JAVA_INT, 0) * INSTRUCTION_SIZE)
                .elements(MemoryLayout.sequenceLayout(INSTRUCTION_SIZE, JAVA_BYTE))
                .map(each -> new Step(
                        Short.toUnsignedInt(each.get(JAVA_SHORT, 0)),
                        Byte.toUnsignedInt(each.get(JAVA_BYTE, 2)),
                        Byte.toUnsignedInt(each.get(JAVA_BYTE, 3)),
                        Integer.toUnsignedLong(each.get(JAVA_INT, 4))))
                .toList();
    }

    private static Object call(SymbolLookup library, String function, FunctionDescriptor shape, Object... arguments) {
        try {
            return Linker.nativeLinker()
                    .downcallHandle(library.findOrThrow(function), shape)
                    .invokeWithArguments(arguments);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
