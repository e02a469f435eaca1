package tracegate.platform.support;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** A private directory of plain files, removed with them when it is closed. */
public record TemporaryDirectory(Path path) implements AutoCloseable {
    public static TemporaryDirectory create() {
        try {
            return new TemporaryDirectory(Files.createTempDirectory("tracegate-"));
        } catch (IOException e) {
            throw Failure.of(
                    "cannot create a directory in " + System.getProperty("java.io.tmpdir"), e, "make it writable");
        }
    }

    @Override
    public void close() {
        try (Stream<Path> files = Files.list(path)) {
            for (Path file : files.toList()) {
                Files.delete(file);
            }
            Files.delete(path);
        } catch (IOException e) {
            throw Failure.of("cannot remove " + path, e, "remove it by hand");
        }
    }
}
