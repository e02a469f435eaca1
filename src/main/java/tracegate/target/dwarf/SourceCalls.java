package tracegate.target.dwarf;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.LibDw;
import tracegate.target.elf.Elf;
import tracegate.target.elf.ElfFile;
import tracegate.target.names.MangledName;

/** The functions and lines that an instruction of one file is in. Addresses are as the file was linked. For one thread at a time. */
public final class SourceCalls implements AutoCloseable {
    /** Not mapped, since libdw would crash if the file were then cut short. */
    private static final int ELF_C_READ = 1;

    /** libdw reads all of the DWARF into memory. */
    private static final long MAX_SIZE = 256 << 20;

    private final Descriptor descriptor;
    private final long elf;
    private final long dwarf;
    private final Optional<DebugFile> file;

    /** {@code line} is such as "fs/open.c:12", or "" if that is not known. */
    public record Call(String function, String line) {}

    private SourceCalls(ElfFile source) {
        descriptor = Descriptor.openForReading(source.path());
        LibDw.ELF_VERSION.call(Elf.VERSION);
        elf = LibDw.ELF_BEGIN.call(descriptor.number(), ELF_C_READ);
        dwarf = elf == 0 ? 0 : LibDw.DWARF_BEGIN_ELF.call(elf);
        file = dwarf == 0 ? Optional.empty() : Optional.of(DebugFile.borrowing(source, dwarf));
    }

    /** Empty if the file's DWARF is too large. */
    public static Optional<SourceCalls> open(ElfFile source) {
        long size = source.sections().stream()
                .filter(section -> section.name().contains("debug_"))
                .mapToLong(ElfFile.Section::size)
                .sum();
        return size > MAX_SIZE ? Optional.empty() : Optional.of(new SourceCalls(source));
    }

    /** The innermost inlined function first, and last the function that was really called. Empty if no unit covers the address. */
    public List<Call> at(long linked) {
        return file.flatMap(found -> found.unitAt(linked).map(unit -> callsAt(found, unit, linked)))
                .orElse(List.of());
    }

    private static List<Call> callsAt(DebugFile file, Die unit, long linked) {
        List<Call> calls = new ArrayList<>();
        String line = Lines.describe(unit, linked).orElse("");
        for (Die scope : Scopes.at(file, unit, linked).orElse(List.of()).reversed()) {
            if (scope.tag() == Dw.TAG_INLINED_SUBROUTINE && scope.covers(linked)) {
                calls.add(new Call(nameOf(scope), line));
                String source = scope.fileIn(Dw.AT_CALL_FILE);
                line = source.isEmpty() ? "" : Lines.shown(source, unit) + ":" + scope.number(Dw.AT_CALL_LINE, 0);
            }
        }
        calls.add(new Call("", line));
        return calls;
    }

    /** A C function's linkage name is an alias that its source does not show. */
    private static String nameOf(Die function) {
        return function.attribute(Dw.AT_LINKAGE_NAME)
                .filter(_ -> !function.isC())
                .flatMap(Attribute::text)
                .map(MangledName::readable)
                .orElseGet(function::name);
    }

    /** Each of libdw's functions here accepts a null pointer. */
    @Override
    public void close() {
        LibDw.DWARF_END.call(dwarf);
        LibDw.ELF_END.call(elf);
        descriptor.close();
    }
}
