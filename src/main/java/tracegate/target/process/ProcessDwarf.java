package tracegate.target.process;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.debuginfo.Distribution;
import tracegate.target.debuginfo.FileNames;
import tracegate.target.dwarf.DebugFile;
import tracegate.target.dwarf.DwarfTypes;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.SymbolIndex;

/** The DWARF of a process's files, which may be in files of its own, where GDB would look for it. Without libdw there is none. */
public final class ProcessDwarf {
    private static final String DEBUG_FOLDER = "/usr/lib/debug";

    private final List<Root> roots;
    private final DebugServers servers;
    private final Consumer<String> warnings;
    private final Map<Map.Entry<Path, Long>, Optional<DebugFile>> opened = new HashMap<>();
    private final Map<Map.Entry<Path, Long>, SymbolIndex> symbols = new HashMap<>();
    private final Map<Map.Entry<DebugFile, String>, Boolean> declared = new HashMap<>();
    private final Map<Path, Optional<ElfFile>> found = new HashMap<>();
    private final Map<Path, String> remedies = new HashMap<>();

    /** Debug files are looked for in this process's tree, then under {@code root}, and then on the servers. */
    public ProcessDwarf(Root root, DebugServers servers, Consumer<String> warnings) {
        this.servers = servers;
        this.roots = Stream.of(Root.OWN, root).distinct().toList();
        this.warnings = warnings;
    }

    /** How to get the file's DWARF. A pattern's every match may ask, and the answer takes a search of all packages' files. */
    public String remedyFor(LoadedFile file) {
        return LibDw.isInstalled()
                ? remedies.computeIfAbsent(file.path(), Distribution.OWN::remedyForProgram)
                : LibDw.REMEDY;
    }

    public Optional<DebugFile> of(LoadedFile file) {
        return opened.computeIfAbsent(Map.entry(file.path(), file.address()), _ -> {
            try {
                return find(file.elf())
                        .filter(_ -> LibDw.isInstalled())
                        .map(elf -> DebugFile.open(
                                elf, file.elf().source(), section -> file.loaded(section.address()), servers));
            } catch (Failure e) {
                warnings.accept(e.problem());
                return Optional.empty();
            }
        });
    }

    /** Whether any unit has a global of that name. A pattern's every match asks, and each "no" takes a search of all. */
    public boolean declares(DebugFile file, String name, DwarfTypes types) {
        return declared.computeIfAbsent(
                Map.entry(file, name),
                _ -> file.globals(name, Optional.empty(), types).findFirst().isPresent());
    }

    /** The file's functions and variables at their run-time addresses, including those that only its debug file names. */
    public Stream<Symbol> symbolsOf(LoadedFile file) {
        return indexOf(file).all().stream();
    }

    public SymbolIndex indexOf(LoadedFile file) {
        return symbols.computeIfAbsent(
                Map.entry(file.path(), file.address()),
                _ -> SymbolIndex.of(Stream.concat(
                                Stream.of(file.elf()),
                                find(file.elf()).filter(_ -> !file.elf().hasDwarf()).stream())
                        .flatMap(elf -> Stream.of(elf.functions(), elf.objects(), elf.labels())
                                .flatMap(kind -> kind))
                        .map(symbol -> symbol.movedBy(file.loaded(0)))
                        .distinct()));
    }

    /** The file that has this code's DWARF, also where there is no libdw to read it. */
    public Optional<ElfFile> find(ElfFile code) {
        return code.hasDwarf() ? Optional.of(code) : found.computeIfAbsent(code.path(), _ -> search(code));
    }

    private Optional<ElfFile> search(ElfFile code) {
        Stream<String> byId = code.buildId().flatMap(FileNames::stemOf).stream()
                .flatMap(stem -> roots.stream().map(root -> root.prefix() + "/" + stem + ".debug"));
        String folder = String.valueOf(code.path().getParent());
        Stream<String> byLink = linkOf(code).map(ByteCursor::string).stream()
                .flatMap(name -> Stream.concat(
                        Stream.of(folder + "/" + name, folder + "/.debug/" + name),
                        roots.stream().map(root -> root.prefix() + DEBUG_FOLDER + root.nameOf(folder) + "/" + name)));
        return Stream.concat(byId, byLink)
                .flatMap(path -> belonging(path, code).stream())
                .findFirst()
                .or(() -> code.buildId()
                        .flatMap(id -> servers.debugFile(id, code.path().toString())));
    }

    /** A name, and in the last four bytes the checksum of that file. */
    private static Optional<ByteCursor> linkOf(ElfFile code) {
        return code.section(".gnu_debuglink")
                .map(section ->
                        new ByteCursor(code.contents(section), code.path().toString(), "link it again"));
    }

    private static Optional<ElfFile> belonging(String path, ElfFile code) {
        try {
            ElfFile candidate = ElfFile.open(Path.of(path));
            boolean belongs = code.buildId().isPresent()
                    ? candidate.buildId().equals(code.buildId())
                    : linkOf(code)
                            .filter(link ->
                                    link.seek(link.remaining() - Integer.BYTES).u32() == checksumOf(candidate))
                            .isPresent();
            return Optional.of(candidate).filter(file -> belongs && file.hasDwarf());
        } catch (Failure | InvalidPathException _) {
            return Optional.empty();
        }
    }

    private static long checksumOf(ElfFile file) {
        CRC32 checksum = new CRC32();
        checksum.update(file.map(0, file.path().toFile().length()));
        return checksum.getValue();
    }
}
