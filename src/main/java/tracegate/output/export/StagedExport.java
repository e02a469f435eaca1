package tracegate.output.export;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Failure;
import tracegate.platform.support.NewFiles;
import tracegate.platform.support.Output;
import tracegate.platform.support.TemporaryDirectory;

/** Writes an export beside its destination and then renames it, so that a failure leaves no partial export and keeps an earlier export. */
public final class StagedExport {
    public interface Content<T> {
        void writeTo(T destination) throws IOException;
    }

    private static final Pattern CTF_FILE = Pattern.compile("metadata|channel0_\\d+");

    private StagedExport() {}

    public static void file(Path file, boolean replace, Content<OutputStream> content) {
        if (Output.isStandard(file)) {
            toStandardOutput(content);
            return;
        }
        Output.requireWritable(file, replace);
        staged(file, directory -> {
            Path draft = directory.resolve("export");
            try (OutputStream out = Channels.newOutputStream(NewFiles.create(draft))) {
                content.writeTo(out);
            }
            Output.removeIfReplaced(file, replace);
            Files.move(draft, file);
        });
    }

    public static void directory(Path directory, boolean replace, Content<Path> content) {
        directoryIn(directory, "", replace, content);
    }

    /** As a folder of that {@code name} in {@code top}, which may hold other things too. */
    public static void directoryIn(Path top, String name, boolean replace, Content<Path> content) {
        if (Output.isStandard(top)) {
            throw new Failure("a CTF trace is a directory, which standard output cannot take", "give -o a name");
        }
        Path directory = top.resolve(name);
        boolean hasTop = exists(top);
        List<Path> earlier = exists(directory) ? earlierTrace(directory, replace) : List.of();
        staged(hasTop ? directory : top, draft -> {
            content.writeTo(draft);
            for (Path file : earlier) {
                Files.delete(file);
            }
            for (Path folder : List.of(top, directory)) {
                if (!exists(folder)) {
                    Files.createDirectory(
                            folder, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
                }
            }
            for (Path file : filesIn(draft)) {
                Files.move(file, directory.resolve(file.getFileName()));
            }
        });
    }

    /** Fails if the path exists and is no directory. */
    private static boolean exists(Path directory) {
        boolean exists = Files.exists(directory, LinkOption.NOFOLLOW_LINKS);
        if (exists && !Files.isDirectory(directory, LinkOption.NOFOLLOW_LINKS)) {
            throw new Failure("will not replace " + directory + ", which is not a directory", "choose another name");
        }
        return exists;
    }

    /** The files to be replaced. An empty directory is used as it is. */
    private static List<Path> earlierTrace(Path directory, boolean replace) {
        try {
            List<Path> files = filesIn(directory);
            if (!files.stream()
                    .allMatch(file ->
                            CTF_FILE.matcher(String.valueOf(file.getFileName())).matches())) {
                throw new Failure(
                        "will not overwrite " + directory + ": it has files besides a trace's", "choose another name");
            }
            if (!files.isEmpty() && !replace) {
                throw new Failure(
                        "will not overwrite " + directory + ": it already exists",
                        "add --force, or choose another name");
            }
            return files;
        } catch (IOException e) {
            throw Failure.of("cannot read " + directory, e, "choose another name");
        }
    }

    private static void staged(Path destination, Content<Path> work) {
        Path parent = Objects.requireNonNullElse(destination.toAbsolutePath().getParent(), destination);
        try (TemporaryDirectory draft = new TemporaryDirectory(Files.createTempDirectory(parent, ".tracegate-"))) {
            work.writeTo(draft.path());
        } catch (IOException e) {
            throw Failure.of("cannot write " + destination, e, "choose a writable directory that has room");
        }
    }

    private static void toStandardOutput(Content<OutputStream> content) {
        try {
            content.writeTo(Output.standard());
        } catch (IOException e) {
            if (!StandardStreams.isOutputClosed()) {
                throw Output.failureOfStdout(e);
            }
        }
    }

    private static List<Path> filesIn(Path directory) throws IOException {
        try (Stream<Path> files = Files.list(directory)) {
            return files.toList();
        }
    }
}
