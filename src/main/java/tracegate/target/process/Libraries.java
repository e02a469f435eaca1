package tracegate.target.process;

import static java.util.stream.Collectors.joining;
import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;

/** Finds a library by its bare name, where the loader would. {@code libssl.so} also stands for {@code libssl.so.3}. */
public record Libraries(Root root) {
    private static final List<String> USUAL_FOLDERS = List.of(
            "/lib/" + HOST.kernel().libraryFolder(),
            "/usr/lib/" + HOST.kernel().libraryFolder(),
            "/lib64",
            "/usr/lib64",
            "/lib",
            "/usr/lib",
            "/usr/local/lib");

    public static boolean isName(String name) {
        return name.matches("[^/]+\\.so(\\.\\d[^/]*)?");
    }

    public static boolean standsFor(String name, String path) {
        String file = path.substring(path.lastIndexOf('/') + 1);
        return file.equals(name) || (file.startsWith(name + ".") && isName(file));
    }

    /** Throws if the name could mean several libraries. {@code firstFolders} come from LD_LIBRARY_PATH. */
    public Optional<Path> find(String name, List<String> firstFolders) {
        return Stream.of(
                        firstFolders.stream()
                                .filter(folder -> !folder.isEmpty())
                                .map(this::filesIn),
                        Stream.of(cached()),
                        USUAL_FOLDERS.stream().map(this::filesIn))
                .flatMap(places -> places)
                .flatMap(paths -> onlyOne(name, paths).stream())
                .findFirst();
    }

    private Optional<Path> onlyOne(String name, List<String> paths) {
        // With no version, it is the name for the linker, which says nothing of what programs load.
        List<String> exact = paths.stream()
                .filter(path -> path.endsWith("/" + name) && !name.endsWith(".so"))
                .toList();
        List<Path> found = (exact.isEmpty() ? paths : exact)
                .stream()
                        .filter(path -> standsFor(name, path))
                        .flatMap(path -> root.find(path).stream())
                        .distinct()
                        .filter(Libraries::isForThisMachine)
                        .toList();
        if (found.size() > 1) {
            throw new Failure(
                    name + " could be " + found.stream().map(Path::toString).collect(joining(" or ")),
                    "give the path of one, or a --pid that has loaded it");
        }
        return found.stream().findFirst();
    }

    private static boolean isForThisMachine(Path file) {
        try {
            return !ElfFile.open(file).segments().isEmpty();
        } catch (Failure _) {
            return false;
        }
    }

    /** Every format of the cache has the paths as plain strings. */
    private List<String> cached() {
        return root.find("/etc/ld.so.cache").filter(Files::isRegularFile).flatMap(KernelFiles::readIfPresent).stream()
                .flatMap(cache -> Stream.of(cache.split("\0", -1)))
                .filter(text -> text.startsWith("/"))
                .toList();
    }

    private List<String> filesIn(String folder) {
        return root.find(folder).map(found -> found.toFile().list()).stream()
                .flatMap(Stream::of)
                .sorted()
                .map(file -> folder + "/" + file)
                .toList();
    }
}
