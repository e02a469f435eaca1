package tracegate.target.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import tracegate.platform.linux.CodeMapping;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.linux.MappedNames;
import tracegate.platform.linux.Pages;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;

/**
 * The program and libraries that a process had mapped when this was made, or one file at the addresses that it was
 * linked for. Every path can be opened from here.
 */
public final class ProcessImage {

    private final boolean isLive;
    private final Path executable;
    private final List<Mapping> code;
    private final Map<Mapping, Optional<LoadedFile>> files = new ConcurrentHashMap<>();

    /** {@code address} is the run-time address of its first loadable segment. */
    public record Library(Path path, long address) {}

    /** A place in a file, as a uprobe is given it; {@code name} is what the process's own maps call the file. */
    public record FilePosition(Path file, long offset, String name) {}

    private record Mapping(long start, long end, long offset, Path file, String name) {
        boolean contains(long address) {
            return address >= start && address < end;
        }
    }

    private ProcessImage(Path proc) throws IOException {
        this.isLive = true;
        this.executable = openable(proc, proc.resolve("exe"));
        this.code = readCodeMappings(proc);
    }

    private ProcessImage(ElfFile file) {
        this.isLive = false;
        this.executable = file.path();
        this.code = file.segments().stream()
                .filter(segment -> segment.executable() && segment.fileSize() > 0)
                .map(segment -> new Mapping(
                        segment.address(),
                        segment.address() + segment.fileSize(),
                        segment.offset(),
                        file.path(),
                        file.path().toString()))
                .toList();
        Optional<LoadedFile> linked = Optional.of(new LoadedFile(file, 0));
        code.forEach(mapping -> files.put(mapping, linked));
    }

    /** Empty if the process has exited, or cannot be read. */
    public static Optional<ProcessImage> ifLive(int pid) {
        try {
            return Optional.of(of(pid));
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    public static ProcessImage of(ElfFile file) {
        ProcessImage image = new ProcessImage(file);
        if (image.code.isEmpty()) {
            throw new Failure(
                    file.path() + " has no code that a process could load",
                    "name a linked program or library, not an object file or a debug file");
        }
        return image;
    }

    public static ProcessImage of(int pid) {
        Path proc = ProcessStatus.folderOf(pid);
        if (!Files.isDirectory(proc)) {
            throw new Failure("there is no process " + pid, "give the id of a running process");
        }
        try {
            return new ProcessImage(proc);
        } catch (IOException e) {
            throw Failure.of(
                    "cannot read the program of process " + pid,
                    e,
                    "run as root, and name a live process that is not a kernel thread");
        }
    }

    /** This image, with all that an earlier image has already read of the files that are still mapped as they were. */
    public ProcessImage reusing(ProcessImage earlier) {
        earlier.files.forEach((mapping, file) -> {
            if (code.contains(mapping)
                    && file.filter(known -> known.elf().isUnchanged()).isPresent()) {
                files.put(mapping, file);
            }
        });
        return this;
    }

    /** False for a file alone, of which nothing is known that the loader or a process decides. */
    public boolean isLive() {
        return isLive;
    }

    /** Whether a hit may find the code at other addresses than these. */
    public boolean isMovable() {
        return !isLive && files().getFirst().elf().isPositionIndependent();
    }

    public Path executable() {
        return executable;
    }

    /** The run-time address of the program's first loadable segment. */
    public long textSegment() {
        return code.stream()
                .filter(mapping -> isSameFile(mapping.file(), executable))
                .flatMapToLong(mapping -> loadAddress(mapping, ElfFile.open(mapping.file())).stream())
                .findFirst()
                .orElseThrow(() -> new Failure(
                        "the process maps no code of " + executable, "try again once the program has started"));
    }

    /** In order of address. */
    public List<Library> libraries() {
        return files().stream()
                .filter(file -> !isSameFile(file.path(), executable))
                .map(file -> new Library(file.path(), file.address()))
                .distinct()
                .toList();
    }

    /** Empty unless the address is in executable memory that comes from a file. */
    public Optional<FilePosition> positionOf(long address) {
        return mappingAt(address)
                .map(mapping ->
                        new FilePosition(mapping.file(), mapping.offset() + address - mapping.start(), mapping.name()));
    }

    /** Empty unless the address is in the code of an ELF file. */
    public Optional<LoadedFile> fileAt(long address) {
        return mappingAt(address).flatMap(this::loaded);
    }

    public List<LoadedFile> files() {
        return code.stream()
                .flatMap(mapping -> loaded(mapping).stream())
                .distinct()
                .toList();
    }

    /** Where the process has that very file, under whichever name. */
    public Optional<LoadedFile> placeOf(ElfFile file) {
        return files().stream()
                .filter(each -> isSameFile(each.path(), file.source()))
                .findFirst();
    }

    /** The first file that the process has, or had when it mapped it, under a name that passes the test. */
    public Optional<LoadedFile> fileNamed(Predicate<String> isName) {
        return code.stream()
                .filter(mapping -> isName.test(MappedNames.pathOf(mapping.name())))
                .flatMap(mapping -> loaded(mapping).stream())
                .findFirst();
    }

    public List<LoadedFile> programFirst() {
        return files().stream()
                .sorted(Comparator.comparing(file -> !isSameFile(file.path(), executable)))
                .toList();
    }

    /** The symbol has its run-time address. */
    public Optional<Symbol> functionContaining(long address) {
        return fileAt(address).flatMap(file -> file.functionContaining(address));
    }

    private Optional<Mapping> mappingAt(long address) {
        return code.stream().filter(mapping -> mapping.contains(address)).findFirst();
    }

    private Optional<LoadedFile> loaded(Mapping mapping) {
        return files.computeIfAbsent(mapping, _ -> {
            try {
                ElfFile file = ElfFile.open(mapping.file());
                return loadAddress(mapping, file).stream()
                        .mapToObj(address -> new LoadedFile(
                                file, address - file.firstSegment().address()))
                        .findFirst();
            } catch (Failure _) {
                // Just-in-time compilers map code from files that are not ELF.
                return Optional.empty();
            }
        });
    }

    // Worked out from the code, because a process may also map the same file as plain data.
    private static OptionalLong loadAddress(Mapping mapping, ElfFile file) {
        for (ElfFile.Segment segment : file.segments()) {
            if (segment.executable()
                    && mapping.offset() >= (segment.offset() & -Pages.SIZE)
                    && mapping.offset() < segment.offset() + segment.fileSize()) {
                long linkedStart = segment.address() + mapping.offset() - segment.offset();
                return OptionalLong.of(file.firstSegment().address() + mapping.start() - linkedStart);
            }
        }
        return OptionalLong.empty();
    }

    private static List<Mapping> readCodeMappings(Path proc) throws IOException {
        List<Mapping> mappings = new ArrayList<>();
        for (CodeMapping code : CodeMapping.in(new String(KernelFiles.bytes(proc.resolve("maps")), ISO_8859_1))) {
            Path link = proc.resolve("map_files")
                    .resolve(Long.toHexString(code.start()) + "-" + Long.toHexString(code.end()));
            // The process keeps running, and may have unmapped it since.
            if (code.name().startsWith("/") && Files.isSymbolicLink(link)) {
                mappings.add(new Mapping(code.start(), code.end(), code.offset(), openable(proc, link), code.name()));
            }
        }
        return mappings;
    }

    /**
     * The file's own name if that name leads to the file, since GDB looks for debug information beside the file. The link in
     * /proc serves for a file that was deleted, lies in another mount namespace, or has a name that this locale cannot spell.
     */
    private static Path openable(Path proc, Path link) throws IOException {
        Path target = Files.readSymbolicLink(link);
        if (!isSpellable(target)) {
            return link;
        }
        // Following a link in map_files takes a capability that going through the process's root does not.
        Path reachable = Files.exists(link) ? link : Path.of(proc + "/root" + target);
        return isSameFile(target, reachable) ? target : reachable;
    }

    private static boolean isSpellable(Path path) {
        try {
            return Path.of(path.toString()).equals(path);
        } catch (InvalidPathException _) {
            return false;
        }
    }

    /** False also if either is not there. */
    public static boolean isSameFile(Path first, Path second) {
        try {
            return Files.isSameFile(first, second);
        } catch (IOException _) {
            return false;
        }
    }
}
