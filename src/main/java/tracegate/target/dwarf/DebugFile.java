package tracegate.target.dwarf;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.elf.ElfFile;

/**
 * The DWARF of one program, library, kernel or module, for one thread at a time. It stays open until the process ends.
 * Addresses that it takes and gives are those at run time.
 */
public final class DebugFile {
    private static final int ELF_C_READ_MMAP = 8;
    private static final int SHDR_ADDRESS = 16;
    private static final int DATA_SIZE = 16;
    private static final int UNIT_SKELETON = 4;
    private static final long SHF_TLS = 0x400;

    private final Slots slots = new Slots();
    private final ElfFile elf;
    private final long dwarf;
    private final Placement placement;
    private final DebugServers servers;
    private final Lazy<Long> ehFrame;
    private final Lazy<List<Die>> units = new Lazy<>(this::readUnits);

    private DebugFile(ElfFile elf, Path code, long dwarf, Placement placement, DebugServers servers) {
        this.servers = servers;
        this.elf = elf;
        this.dwarf = dwarf;
        this.placement = placement;
        this.ehFrame =
                new Lazy<>(() -> LibDw.DWARF_GETCFI_ELF.call(LibDw.ELF_BEGIN.call(LibDw.open(code), ELF_C_READ_MMAP)));
    }

    /** For a linked file. {@code code} is the file that runs, which has the unwinding table; {@code elf} may be the same. */
    public static DebugFile open(
            ElfFile elf, Path code, ToLongFunction<ElfFile.Section> loadAddress, DebugServers servers) {
        long dwarf = begin(elf);
        // libdw looks for that part only where a package would have put it.
        servers.sharedPartOf(elf).ifPresent(shared -> LibDw.DWARF_SETALT.call(dwarf, begin(shared)));
        return new DebugFile(elf, code, dwarf, place(elf, dwarf, loadAddress), servers);
    }

    /** For DWARF that its caller has opened and will close. Addresses are as the file was linked. */
    static DebugFile borrowing(ElfFile elf, long dwarf) {
        return new DebugFile(elf, elf.path(), dwarf, place(elf, dwarf, ElfFile.Section::address), DebugServers.NONE);
    }

    private static long begin(ElfFile elf) {
        long dwarf = LibDw.DWARF_BEGIN.call(LibDw.open(elf.path()));
        if (dwarf == 0) {
            throw unreadable(elf, LibDw.DWARF_ERRMSG);
        }
        return dwarf;
    }

    /** For a module, whose DWARF has to be relocated. No callback here looks beyond this machine. */
    public static DebugFile openRelocatable(
            ElfFile elf, ToLongFunction<ElfFile.Section> loadAddress, DebugServers servers) {
        Arena forever = Arena.global();
        // Dwfl_Callbacks: find_elf, find_debuginfo, section_address, debuginfo_path.
        MemorySegment callbacks = forever.allocateFrom(
                JAVA_LONG,
                0,
                LibDw.DWFL_BUILD_ID_FIND_DEBUGINFO.function().address(),
                LibDw.DWFL_OFFLINE_SECTION_ADDRESS.function().address(),
                0);
        long session = LibDw.DWFL_BEGIN.call(callbacks.address());
        long path = forever.allocateFrom(elf.path().toString()).address();
        long module = LibDw.DWFL_REPORT_OFFLINE.call(session, path, path, LibDw.open(elf.path()), 0, 0, 0);
        LibDw.DWFL_REPORT_END.call(session);
        long dwarf = module == 0
                ? 0
                : LibDw.DWFL_MODULE_GETDWARF.call(
                        module, forever.allocate(JAVA_LONG).address());
        if (dwarf == 0) {
            throw unreadable(elf, LibDw.DWFL_ERRMSG);
        }
        return new DebugFile(elf, elf.path(), dwarf, place(elf, dwarf, loadAddress), servers);
    }

    private static Failure unreadable(ElfFile elf, LibDw lastError) {
        return new Failure(
                "cannot read the DWARF of " + elf.path() + ": " + Slots.text(lastError.call(-1)),
                "build it again with -g, or use a later elfutils");
    }

    /** The headers are libdw's, in which a module's sections have been given addresses. */
    private static Placement place(ElfFile elf, long dwarf, ToLongFunction<ElfFile.Section> loadAddress) {
        List<ElfFile.Section> all = elf.sections();
        return new Placement(IntStream.range(0, all.size())
                .filter(i -> all.get(i).isAllocated() && (all.get(i).flags() & SHF_TLS) == 0)
                .mapToObj(i -> new Placement.Section(
                        Slots.word(LibDw.ELF64_GETSHDR.call(sectionOf(dwarf, i)) + SHDR_ADDRESS),
                        all.get(i).size(),
                        loadAddress.applyAsLong(all.get(i))))
                .toList());
    }

    private static long sectionOf(long dwarf, int index) {
        return LibDw.ELF_GETSCN.call(LibDw.DWARF_GETELF.call(dwarf), index);
    }

    public ElfFile elf() {
        return elf;
    }

    /** A copy of the source file that the compiler read at that path, if the user allows a download and a server has it. */
    public Optional<Path> fetchSource(String path) {
        return servers.source(elf, path);
    }

    public Placement placement() {
        return placement;
    }

    /** Where calls of a function begin: one place for each copy of its code. The name may be qualified, as in a::b. */
    public List<SourcePoint> entriesOf(String function) {
        return new Functions(this, QualifiedName.of(function)).entries();
    }

    /** Where a line begins, in each copy of the function that has it. A line with no code stands for the next. */
    public List<SourcePoint> startsOf(String file, int line) {
        return new Lines(this).startsOf(file, line);
    }

    /** Empty if no function that it describes is there. */
    public Optional<SourcePoint> placeAt(long address) {
        return placement.linked(address).stream()
                .boxed()
                .flatMap(linked -> unitAt(linked).flatMap(unit -> SourcePoint.at(this, unit, linked)).stream())
                .findFirst();
    }

    /** Such as "fs/open.c:12". */
    public Optional<String> lineAt(long address) {
        return placement.linked(address).stream()
                .boxed()
                .flatMap(linked -> unitAt(linked).flatMap(unit -> Lines.describe(unit, linked)).stream())
                .findFirst();
    }

    /** The definitions and declarations of a global in every unit, or in the unit of one source file. The search goes only as far as the stream is read. */
    public Stream<DwarfVariable> globals(String name, Optional<String> source, DwarfTypes types) {
        return units().stream()
                .filter(unit ->
                        source.map(path -> Lines.names(path, unit.name(), unit)).orElse(true))
                .flatMap(unit -> Declarations.variables(this, unit, QualifiedName.of(name), types));
    }

    List<Die> units() {
        return units.get();
    }

    private List<Die> readUnits() {
        List<Die> all = new ArrayList<>();
        for (long unit = 0;
                (int) LibDw.DWARF_GET_UNITS.call(dwarf, unit, slots.at(0), 0, slots.set(1, 0), slots.at(2), slots.at(6))
                        == 0;
                unit = slots.get(0)) {
            all.add(Die.in(slots, slots.get(1) == UNIT_SKELETON && slots.get(6) != 0 ? 6 : 2));
        }
        return all;
    }

    // Not every compiler writes the table of address ranges.
    Optional<Die> unitAt(long linked) {
        Optional<Die> listed = LibDw.DWARF_ADDRDIE.call(dwarf, linked, slots.at(0)) == 0
                ? Optional.empty()
                : Optional.of(Die.in(slots, 0));
        return listed.filter(unit -> units().contains(unit) && unit.covers(linked))
                .or(() -> units().stream().filter(unit -> unit.covers(linked)).findFirst());
    }

    /** A section as libdw has it: inflated and relocated. Empty if there is none. */
    MemorySegment contents(String name) {
        int index = elf.debugSection(name).map(elf.sections()::indexOf).orElse(-1);
        long data = index < 0 ? 0 : LibDw.ELF_GETDATA.call(sectionOf(dwarf, index), 0);
        return data == 0 ? MemorySegment.NULL : LibDw.MEMORY.asSlice(Slots.word(data), Slots.word(data + DATA_SIZE));
    }

    /** How to compute the stack pointer as it was before the call. */
    Optional<List<Operation>> frameAddressAt(long linked) {
        return new FrameTable(LibDw.DWARF_GETCFI.call(dwarf), slots)
                .addressAt(linked)
                .or(() -> new FrameTable(ehFrame.get(), slots).addressAt(linked));
    }
}
