package tracegate.target.process;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import tracegate.platform.linux.Programs;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;

/**
 * The program or library that a name stands for.
 *
 * @param root the tree in which it was found
 * @param copies what each of the chosen processes has under that name; empty if any process may map the file
 */
public record NamedFile(ElfFile elf, Root root, Map<Integer, ElfFile> copies) {
    /** What one process sees. */
    private record Sighting(int pid, Path path) {}

    /** As this process sees it. */
    public static Optional<NamedFile> of(String name) {
        return ownView(name).map(path -> new NamedFile(ElfFile.open(path), Root.around(path), Map.of()));
    }

    /** For these processes alone. They may be in several containers, if the file is alike in all. */
    public static Optional<NamedFile> in(List<Integer> pids, String name) {
        return in(pids, name, sightings(pids, name));
    }

    /** The file that has the name now in these processes' trees, whatever they have mapped under that name. Empty if no tree has it. */
    public static Optional<NamedFile> onDiskFor(List<Integer> pids, String name) {
        return Optional.of(onDisk(pids, name)).filter(seen -> !seen.isEmpty()).flatMap(seen -> in(pids, name, seen));
    }

    /** The same files, held open for good, so that they stay the same when they are replaced or removed. */
    public NamedFile held() {
        Map<ElfFile, ElfFile> held = new HashMap<>();
        UnaryOperator<ElfFile> hold = file -> held.computeIfAbsent(file, ElfFile::held);
        return new NamedFile(
                hold.apply(elf),
                root,
                copies.entrySet().stream().collect(toMap(Map.Entry::getKey, copy -> hold.apply(copy.getValue()))));
    }

    /** Whether only the tree of another process, as in a container, leads to the file. */
    public boolean isForeign() {
        return !Root.around(elf.path()).equals(Root.OWN);
    }

    /** The path by which the name led to the file, before any link was followed. An upgrade may point that link elsewhere. */
    public Path linkFor(String name) {
        return Libraries.isName(name)
                ? elf.path().resolveSibling(name)
                : absolute(name)
                        .map(path -> Path.of(Root.around(elf.path()).prefix() + path))
                        .orElse(elf.path());
    }

    /** The same file, for any process that maps it. */
    public NamedFile forAll() {
        return new NamedFile(elf, root, Map.of());
    }

    private static Optional<NamedFile> in(List<Integer> pids, String name, List<Sighting> seen) {
        if (seen.isEmpty()) {
            return of(name).map(own ->
                    new NamedFile(own.elf(), own.root(), pids.stream().collect(toMap(pid -> pid, _ -> own.elf()))));
        }
        requireOne(seen, name, NamedFile::areAlike);
        Map<Integer, ElfFile> copies = seen.stream().collect(toMap(Sighting::pid, each -> ElfFile.open(each.path())));
        int first = seen.getFirst().pid();
        return Optional.of(new NamedFile(requireNonNull(copies.get(first)), Root.of(first), copies));
    }

    /** The file as these processes see it, for them and for the processes that are yet to start. Empty if no tree has it. */
    public static Optional<NamedFile> seenBy(List<Integer> pids, String name) {
        // Processes that still run an older file of that name must not keep the newer file from being traced.
        List<Sighting> seen = onDisk(pids, name);
        requireOne(seen, name, ProcessImage::isSameFile);
        return seen.stream()
                .findFirst()
                .map(first -> new NamedFile(ElfFile.open(first.path()), Root.of(first.pid()), Map.of()));
    }

    private static List<Sighting> onDisk(List<Integer> pids, String name) {
        return pids.stream()
                .flatMap(pid -> inTreeOf(pid, name).map(path -> new Sighting(pid, path)).stream())
                .toList();
    }

    private static List<Sighting> sightings(List<Integer> pids, String name) {
        return pids.stream()
                .flatMap(pid ->
                        mappedBy(pid, name).or(() -> inTreeOf(pid, name)).map(path -> new Sighting(pid, path)).stream())
                .toList();
    }

    /** Finds the file even if it has been replaced since, or the loader found it in a folder of the program's own. */
    private static Optional<Path> mappedBy(int pid, String name) {
        Root root = Root.of(pid);
        Predicate<String> isName = Libraries.isName(name)
                ? path -> Libraries.standsFor(name, path)
                : absolute(name)
                                .map(path -> root.find(path)
                                        .map(found -> root.nameOf(found.toString()))
                                        .orElse(path))
                                .stream()
                                .toList()::contains;
        // A program in a container need not be on our PATH.
        return ProcessImage.ifLive(pid)
                .flatMap(image -> image.fileNamed(isName.or(path -> !name.contains("/") && path.endsWith("/" + name))))
                .map(LoadedFile::path);
    }

    private static Optional<Path> inTreeOf(int pid, String name) {
        Root root = Root.of(pid);
        return Libraries.isName(name)
                ? new Libraries(root).find(name, List.of())
                : absolute(name)
                        .filter(path -> !path.startsWith("/proc/"))
                        .flatMap(root::find)
                        .filter(ElfFile::isElf);
    }

    private static Optional<Path> ownView(String name) {
        Optional<Path> library = Libraries.isName(name)
                ? new Libraries(Root.OWN)
                        .find(
                                name,
                                List.of(Objects.requireNonNullElse(System.getenv("LD_LIBRARY_PATH"), "")
                                        .split("[:;]", -1)))
                : Optional.empty();
        return library.or(() -> absolute(name)
                .flatMap(path -> {
                    Root root = Root.around(Path.of(path));
                    return root.find(root.nameOf(path));
                })
                .filter(ElfFile::isElf));
    }

    /** A bare name means a file in this folder, or a program on the PATH. */
    private static Optional<String> absolute(String name) {
        try {
            Path path = Path.of(name);
            return (name.contains("/") || ElfFile.isElf(path) ? Optional.of(path) : Programs.find(name))
                    .map(found -> found.toAbsolutePath().toString());
        } catch (InvalidPathException _) {
            return Optional.empty();
        }
    }

    private static void requireOne(List<Sighting> seen, String name, BiPredicate<Path, Path> isSame) {
        for (Sighting other : seen) {
            Sighting first = seen.getFirst();
            if (!isSame.test(first.path(), other.path())) {
                throw new Failure(
                        "%s is one file for process %d and another for process %d"
                                .formatted(name, first.pid(), other.pid()),
                        "trace them in two runs, or name one of the files as /proc/PID/root/PATH");
            }
        }
    }

    private static boolean areAlike(Path first, Path second) {
        try {
            return Files.mismatch(first, second) < 0;
        } catch (IOException e) {
            throw Failure.of("cannot compare " + first + " with " + second, e, "name processes that are running");
        }
    }
}
