package tracegate.target.elf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static tracegate.arch.known.Architectures.HOST;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;

/** An ELF file of this machine's architecture. Only the parts asked for are mapped, so its size does not matter. */
public final class ElfFile {
    private static final String REMEDY = "use a complete, uncompressed " + HOST.title() + " ELF file";

    private final Path path;
    private final Path source;
    private final Optional<Map<String, Object>> stamp;
    private final List<Segment> segments = new ArrayList<>();
    private final List<Section> sections = new ArrayList<>();
    private final SymbolTables symbols = new SymbolTables(this, sections);
    private final Lazy<List<Symbol>> strippedFunctions = new Lazy<>(this::recoverFunctions);
    private final Lazy<SymbolIndex> byAddress = new Lazy<>(() -> SymbolIndex.of(Stream.concat(
            symbols.defined().filter(entry -> !entry.isMark()).map(SymbolEntry::asAnySymbol),
            strippedFunctions.get().stream())));
    private Optional<Segment> relro = Optional.empty();
    private boolean isPositionIndependent;
    private long threadLocalSize;

    /** A loadable segment. */
    public record Segment(
            long address, long offset, long fileSize, long memorySize, boolean executable, boolean writable) {}

    public record Section(String name, int type, long flags, long address, long offset, long size, int link) {
        public boolean isAllocated() {
            return (flags & Elf.SHF_ALLOC) != 0;
        }

        public boolean isCompressed() {
            return (flags & Elf.SHF_COMPRESSED) != 0 || name.startsWith(".z");
        }

        public boolean isCode() {
            return (flags & Elf.SHF_EXECINSTR) != 0;
        }

        public boolean hasContents() {
            return type != Elf.SHT_NOBITS && size != 0;
        }
    }

    /** A word that the loader fills in; {@code symbol} is "" if the relocation needs no symbol. */
    public record Relocation(long address, int type, String symbol, long addend) {}

    private ElfFile(Path path, Path source) {
        this.path = path;
        this.source = source;
        this.stamp = stampOf(source);
    }

    public static ElfFile open(Path path) {
        return open(path, path, machine -> machine == HOST.elfMachine());
    }

    /** For a file whose symbols are wanted and whose code is not, as in the replay of another architecture's recording. */
    public static ElfFile ofAnyArchitecture(Path path) {
        return open(path, path, _ -> true);
    }

    private static ElfFile open(Path path, Path source, IntPredicate isKnown) {
        ElfFile file = new ElfFile(path, source);
        file.readHeaders(isKnown);
        return file;
    }

    /** The same file, held open for good, so that it stays the same when it is replaced or removed. */
    public ElfFile held() {
        return open(path, HeldFile.at(path).map(HeldFile::path).orElse(path), machine -> machine == HOST.elfMachine());
    }

    /** Whether the file starts as an ELF file does, for whichever processor. */
    public static boolean isElf(Path path) {
        try {
            return Files.isRegularFile(path) && new ElfFile(path, path).hasMagic();
        } catch (Failure _) {
            return false;
        }
    }

    private boolean hasMagic() {
        return map(0, Integer.BYTES).getInt() == Elf.MAGIC;
    }

    private void readHeaders(IntPredicate isKnown) {
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new Failure(path + " is not a regular file", REMEDY);
        }
        if (!hasMagic()) {
            throw new Failure(path + " is not an ELF file", REMEDY);
        }
        ByteCursor header = cursor(map(0, Elf.HEADER_SIZE)).seek(4);
        if (header.u8() != Elf.CLASS_64
                || header.u8() != Elf.LITTLE_ENDIAN
                || !isKnown.test(header.seek(18).u16())) {
            throw new Failure(path + " is not for " + HOST.title(), REMEDY);
        }
        isPositionIndependent = header.seek(16).u16() == Elf.ET_DYN;
        long segmentTable = header.seek(32).s64();
        long sectionTable = header.s64();
        int segmentCount = header.seek(56).u16();
        int sectionCount = header.seek(60).u16();
        readSegments(cursor(map(segmentTable, (long) segmentCount * Elf.SEGMENT_HEADER_SIZE)));
        if (sectionCount > 0) {
            readSections(cursor(map(sectionTable, (long) sectionCount * Elf.SECTION_HEADER_SIZE)), header.u16());
        }
    }

    private void readSegments(ByteCursor table) {
        while (table.remaining() > 0) {
            int type = table.s32();
            int flags = table.s32();
            long offset = table.s64();
            long address = table.s64();
            Segment segment = new Segment(
                    address,
                    offset,
                    table.skip(8).s64(),
                    table.s64(),
                    (flags & Elf.PF_X) != 0,
                    (flags & Elf.PF_W) != 0);
            long alignment = Math.max(1, table.s64());
            if (type == Elf.PT_LOAD) {
                segments.add(segment);
            } else if (type == Elf.PT_GNU_RELRO) {
                relro = Optional.of(segment);
            } else if (type == Elf.PT_TLS) {
                threadLocalSize = Math.ceilDiv(segment.memorySize(), alignment) * alignment;
            }
        }
    }

    private void readSections(ByteCursor table, int namesIndex) {
        table.seek((long) namesIndex * Elf.SECTION_HEADER_SIZE + 24);
        ByteCursor names = cursor(map(table.s64(), table.s64()));
        for (table.seek(0); table.remaining() > 0; table.skip(20)) {
            String name = names.seek(table.u32()).string();
            sections.add(
                    new Section(name, table.s32(), table.s64(), table.s64(), table.s64(), table.s64(), table.s32()));
        }
    }

    public Path path() {
        return path;
    }

    /** Whether the path still leads to the file whose headers were read, and nothing has written to that file since. */
    public boolean isUnchanged() {
        return stamp.isPresent() && stamp.equals(stampOf(source));
    }

    private static Optional<Map<String, Object>> stampOf(Path file) {
        try {
            return Optional.of(Files.readAttributes(file, "fileKey,lastModifiedTime,size"));
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    /** The name under which the kernel finds it. */
    public Path source() {
        return source;
    }

    public boolean isPositionIndependent() {
        return isPositionIndependent;
    }

    /** Empty unless the file has the byte that is loaded at this address. */
    public OptionalLong offsetOf(long address) {
        return segments.stream()
                .filter(segment -> Long.compareUnsigned(address - segment.address(), segment.fileSize()) < 0)
                .mapToLong(segment -> segment.offset() + address - segment.address())
                .findFirst();
    }

    /** The loadable segments, in file order. */
    public List<Segment> segments() {
        return List.copyOf(segments);
    }

    /** The segment that GDB's {@code TextSeg} and a library's address refer to. */
    public Segment firstSegment() {
        if (segments.isEmpty()) {
            throw new Failure(path + " has no loadable segment", "use a linked program, not an object file");
        }
        return segments.getFirst();
    }

    /** In file order, from the null section on. */
    public List<Section> sections() {
        return List.copyOf(sections);
    }

    public Optional<Section> section(String name) {
        return sections.stream().filter(section -> section.name().equals(name)).findFirst();
    }

    public ByteBuffer contents(Section section) {
        return section.hasContents() ? map(section.offset(), section.size()) : ByteBuffer.allocate(0);
    }

    public boolean hasDwarf() {
        return debugSection(".debug_info").filter(Section::hasContents).isPresent();
    }

    /** Finds the section also under the name that older linkers give to a compressed section. */
    public Optional<Section> debugSection(String name) {
        return section(name).or(() -> section(".z" + name.substring(1)));
    }

    /** The part that the loader makes read-only once it has relocated the file. */
    public Optional<Segment> relro() {
        return relro;
    }

    /** In hexadecimal. */
    public Optional<String> buildId() {
        return sections.stream()
                .filter(section -> section.type() == Elf.SHT_NOTE)
                .flatMap(section -> ElfNotes.buildId(contents(section), path.toString()).stream())
                .findFirst();
    }

    /** The value of the first defined symbol of that name. */
    public OptionalLong symbol(String name) {
        ByteBuffer wanted = ByteBuffer.wrap((name + "\0").getBytes(ISO_8859_1));
        return symbols.defined()
                .filter(symbol -> symbol.isNamed(wanted))
                .mapToLong(SymbolEntry::value)
                .findFirst();
    }

    /** The function that covers an address as the file was linked. */
    public Optional<Symbol> functionContaining(long address) {
        return byAddress
                .get()
                .covering(address)
                .filter(Symbol::isFunction)
                // A resolver may have a plain name as well.
                .reduce((first, later) -> later.kind() == Symbol.INDIRECT ? later : first);
    }

    public Stream<Symbol> functions() {
        return Stream.concat(functionsInTables(), strippedFunctions.get().stream());
    }

    Stream<Symbol> functionsInTables() {
        return symbols.defined().filter(SymbolEntry::isFunction).map(SymbolEntry::asFunction);
    }

    /** The functions that a file without a symbol table names in its MiniDebugInfo or in Go's table. */
    private List<Symbol> recoverFunctions() {
        return sections.stream().anyMatch(section -> section.type() == Elf.SHT_SYMTAB)
                ? List.of()
                : Stream.concat(
                                PackedElf.functionsEmbeddedIn(this).stream(),
                                GoTable.of(this).stream().flatMap(GoTable::symbols))
                        .toList();
    }

    /** The symbols of assembly code that have no type, at their addresses as the file was linked. */
    public Stream<Symbol> labels() {
        return symbols.defined()
                .filter(entry -> entry.type() == Elf.STT_NOTYPE
                        && !entry.isMark()
                        && entry.section() < sections.size()
                        && sections.get(entry.section()).isAllocated())
                .map(entry -> entry.asSymbol(sections.get(entry.section()).isCode() ? 't' : 'd'));
    }

    /** The variables, at their addresses as the file was linked. */
    public Stream<Symbol> objects() {
        return symbols.defined()
                .filter(entry -> entry.type() == Elf.STT_OBJECT)
                .map(entry -> entry.asSymbol(entry.isLocal() ? 'd' : 'D'));
    }

    /** A program's thread-local variables, each at its distance from the thread pointer. */
    public Stream<Symbol> threadLocals() {
        return symbols.defined()
                .filter(entry -> entry.type() == Elf.STT_TLS)
                .map(entry -> new Symbol(entry.name(), entry.value() - threadLocalSize, entry.size(), 'd', ""));
    }

    public boolean hasObjectAt(long address) {
        return byAddress.get().covering(address).anyMatch(symbol -> symbol.kind() == 'd' && symbol.size() > 0);
    }

    public Set<String> namesAt(long address) {
        return byAddress
                .get()
                .covering(address)
                .filter(symbol -> symbol.address() == address)
                .map(Symbol::name)
                .collect(Collectors.toSet());
    }

    /** The names of the libraries that it asks the loader for. */
    public List<String> libraries() {
        List<String> names = new ArrayList<>();
        section(".dynamic").map(this::cursor).ifPresent(entries -> {
            while (entries.remaining() >= 2 * Long.BYTES) {
                boolean isNeeded = entries.s64() == Elf.DT_NEEDED;
                long name = entries.s64();
                section(".dynstr")
                        .filter(_ -> isNeeded)
                        .ifPresent(
                                strings -> names.add(cursor(strings).seek(name).string()));
            }
        });
        return names;
    }

    /** The names that the file offers to other files. */
    public Stream<String> exports() {
        return symbols.dynamic().filter(SymbolEntry::isDefined).map(SymbolEntry::name);
    }

    public Stream<Relocation> relocations() {
        return sections.stream()
                .filter(table -> table.type() == Elf.SHT_RELA && table.isAllocated())
                .flatMap(symbols::relocationsIn);
    }

    ByteCursor cursor(Section section) {
        return cursor(contents(section));
    }

    ByteCursor cursor(ByteBuffer bytes) {
        return new ByteCursor(bytes, path.toString(), REMEDY);
    }

    public ByteBuffer map(long offset, long size) {
        return access(offset, size, channel -> channel.map(FileChannel.MapMode.READ_ONLY, offset, size));
    }

    /** A copy, which for a few bytes is quicker than a mapping, and which stays when the file is cut short. */
    public ByteBuffer read(long offset, long size) {
        return access(
                offset,
                size,
                channel -> ByteBuffer.wrap(
                        Channels.newInputStream(channel.position(offset)).readNBytes((int) size)));
    }

    private interface Access {
        ByteBuffer to(FileChannel channel) throws IOException;
    }

    private ByteBuffer access(long offset, long size, Access access) {
        try (FileChannel channel = FileChannel.open(source)) {
            if (offset < 0 || size < 0 || size > Integer.MAX_VALUE || offset > channel.size() - size) {
                throw new Failure(path + " is cut short or is not an ELF file", REMEDY);
            }
            return access.to(channel).order(LITTLE_ENDIAN);
        } catch (IOException e) {
            throw Failure.of("cannot read " + path, e, "check the path and its permissions");
        }
    }
}
