package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import tracegate.platform.support.Lazy;

/**
 * The functions of elfutils' libdw and libelf that Tracegate calls, under their own names. Each takes integers and
 * pointers, so one call shape serves them all. The library is loaded at the first call.
 */
@SuppressWarnings("restricted")
public enum LibDw {
    DWARF_ADDRDIE,
    DWARF_ATTR,
    DWARF_ATTR_INTEGRATE,
    DWARF_BEGIN,
    DWARF_BEGIN_ELF,
    DWARF_CFI_ADDRFRAME,
    DWARF_CFI_END,
    DWARF_CHILD,
    DWARF_CU_DIE,

    DWARF_DIECU,
    DWARF_DIENAME,
    DWARF_END,
    DWARF_ERRMSG,
    DWARF_FILESRC,
    DWARF_FORMADDR,
    DWARF_FORMBLOCK,
    DWARF_FORMREF_DIE,
    DWARF_FORMSDATA,
    DWARF_FORMSTRING,
    DWARF_FORMUDATA,
    DWARF_FRAME_CFA,
    DWARF_FRAME_INFO,
    DWARF_FRAME_REGISTER,
    DWARF_GET_UNITS,
    DWARF_GETCFI,
    DWARF_GETCFI_ELF,
    DWARF_GETELF,
    DWARF_GETLOCATION,
    DWARF_GETLOCATION_ATTR,
    DWARF_GETLOCATION_DIE,
    DWARF_GETLOCATIONS,

    DWARF_GETSRC_DIE,
    DWARF_GETSRCFILES,
    DWARF_GETSRCLINES,
    DWARF_HASPC,
    DWARF_LINEADDR,
    DWARF_LINEBEGINSTATEMENT,
    DWARF_LINECOL,
    DWARF_LINEENDSEQUENCE,
    DWARF_LINENO,
    DWARF_LINEPROLOGUEEND,
    DWARF_LINESRC,
    DWARF_ONESRCLINE,
    DWARF_RANGES,
    DWARF_SETALT,
    DWARF_SIBLINGOF,
    DWARF_TAG,
    DWELF_ELF_BEGIN,
    DWFL_BEGIN,
    DWFL_BUILD_ID_FIND_DEBUGINFO,
    DWFL_ERRMSG,
    DWFL_MODULE_GETDWARF,
    DWFL_OFFLINE_SECTION_ADDRESS,
    DWFL_REPORT_END,
    DWFL_REPORT_OFFLINE,
    ELF_BEGIN,
    ELF_END,
    ELF_GETDATA,
    ELF_GETSCN,
    ELF_KIND,
    ELF_RAWFILE,
    ELF_VERSION,
    ELF64_GETSHDR,
    FREE;

    public static final String REMEDY =
            "install elfutils' library (apt-get install libdw1, or dnf install elfutils-libs)";

    /** All of this process's memory, for reading what the library points to. */
    public static final MemorySegment MEMORY = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

    private static final Lazy<Optional<SymbolLookup>> LIBRARY = new Lazy<>(LibDw::load);

    private static final class Loaded {
        static final MethodHandle ANY_FUNCTION = Linker.nativeLinker()
                .downcallHandle(FunctionDescriptor.of(
                        JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG,
                        JAVA_LONG));

        static final MemorySegment[] FUNCTIONS = Arrays.stream(values())
                .map(function -> LIBRARY.get().orElseThrow().findOrThrow(function.symbol()))
                .toArray(MemorySegment[]::new);
    }

    public static boolean isInstalled() {
        return LIBRARY.get().isPresent();
    }

    private static Optional<SymbolLookup> load() {
        return SharedLibraries.load("libdw.so.1")
                .filter(library -> Arrays.stream(values())
                        .allMatch(function -> library.find(function.symbol()).isPresent()));
    }

    /** A descriptor for the library to keep. */
    public static long open(Path file) {
        return Descriptor.openForReading(file).number();
    }

    private String symbol() {
        return name().toLowerCase(Locale.ROOT);
    }

    @SuppressWarnings("EnumOrdinal") // Millions of calls go through this table.
    public MemorySegment function() {
        return Loaded.FUNCTIONS[ordinal()];
    }

    public long call(long a) {
        return call(a, 0, 0);
    }

    public long call(long a, long b) {
        return call(a, b, 0);
    }

    public long call(long a, long b, long c) {
        return call(a, b, c, 0, 0, 0, 0);
    }

    /** An eighth argument is null. A result of the type int is in the low half. */
    public long call(long a, long b, long c, long d, long e, long f, long g) {
        try {
            return (long) Loaded.ANY_FUNCTION.invokeExact(function(), a, b, c, d, e, f, g, 0L);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
