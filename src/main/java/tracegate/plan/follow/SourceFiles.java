package tracegate.plan.follow;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.platform.support.TextFiles;
import tracegate.target.debuginfo.FileNames;
import tracegate.target.dwarf.SourceRow;

/** The text of source lines, from the folders of --source, the path at which they were compiled, the kernel's installed source, or a debuginfod server. */
public final class SourceFiles {
    private static final long MAX_SIZE = 16 << 20;
    private static final int MAX_LINE = 200;

    private final List<Path> trees;
    private final Map<String, List<String>> byPath = new HashMap<>();

    /** {@code trees} are the folders of --source, which are searched before the other places. */
    public SourceFiles(List<Path> trees) {
        this.trees = List.copyOf(trees);
    }

    /** Where distributions have the running kernel's source. */
    private static Stream<Path> kernelTrees() {
        String release = System.getProperty("os.version");
        return Stream.of(
                        "/usr/src/linux-source-" + release.replaceFirst("(\\d+\\.\\d+).*", "$1"),
                        "/lib/modules/" + release + "/source",
                        "/lib/modules/" + release + "/build")
                .map(Path::of);
    }

    /** "" if the line is not found. */
    String textOf(SourceRow row, boolean isInKernel) {
        List<String> lines = byPath.computeIfAbsent(row.path(), _ -> read(row, isInKernel));
        String text =
                row.line() <= lines.size() ? lines.get(row.line() - 1).strip().replace('\t', ' ') : "";
        return text.length() > MAX_LINE ? text.substring(0, MAX_LINE) + "..." : text;
    }

    private List<String> read(SourceRow row, boolean isInKernel) {
        Stream<File> inTrees =
                trees.stream().flatMap(tree -> endsOf(row.file()).map(end -> new File(tree.toFile(), end)));
        Stream<File> installed = kernelTrees()
                .filter(_ -> isInKernel)
                .map(tree -> new File(tree.toFile(), row.file().replaceFirst("^debian/build/source_\\w+/", "")));
        return Stream.of(inTrees, Stream.of(new File(row.path())), installed)
                .flatMap(files -> files)
                .filter(file -> file.isFile() && file.length() <= MAX_SIZE)
                .flatMap(file -> linesOf(file).stream())
                .findFirst()
                .or(() -> fetched(row))
                .orElse(List.of());
    }

    private static Optional<List<String>> fetched(SourceRow row) {
        return Optional.of(row.path())
                .filter(FileNames::isSource)
                .flatMap(row.place().get().file()::fetchSource)
                .map(Path::toFile)
                .filter(file -> file.length() <= MAX_SIZE)
                .flatMap(SourceFiles::linesOf);
    }

    /** The path, and then each shorter path that it ends with. */
    private static Stream<String> endsOf(String path) {
        return Stream.iterate(path, rest -> !rest.isEmpty(), rest -> rest.replaceFirst("^[^/]*/?", ""));
    }

    /** Only a source file is read, because a traced program's DWARF can name any file, and this runs as root. */
    private static Optional<List<String>> linesOf(File file) {
        try {
            Path real = file.toPath().toRealPath();
            return FileNames.isSource(real.toString())
                    ? Optional.of(
                            TextFiles.decoded(Files.readAllBytes(real)).lines().toList())
                    : Optional.empty();
        } catch (IOException | InvalidPathException | Failure _) {
            return Optional.empty();
        }
    }
}
