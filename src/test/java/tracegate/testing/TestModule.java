package tracegate.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** What tests need to know about the kernel module in {@code guest/module}. */
public final class TestModule {
    private static final Path SOURCES = Path.of("guest", "module");

    private TestModule() {}

    /** The GDB location, such as {@code flow.c:66}, of the line whose comment is "line: TAG". */
    public static String line(String tag) {
        try (DirectoryStream<Path> sources = Files.newDirectoryStream(SOURCES, "*.c")) {
            for (Path source : sources) {
                List<String> lines = Files.readAllLines(source);
                for (int index = 0; index < lines.size(); index++) {
                    if (lines.get(index).endsWith("/* line: " + tag + " */")) {
                        return source.getFileName() + ":" + (index + 1);
                    }
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        throw new IllegalArgumentException("no line in %s is marked \"line: %s\"".formatted(SOURCES, tag));
    }
}
