package tracegate.platform.linux;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;

/** Small text files under /proc and /sys. */
public final class KernelFiles {
    private KernelFiles() {}

    /** The file's text without surrounding white space. */
    public static String read(Path file) {
        try {
            return readWhole(file);
        } catch (IOException e) {
            throw Failure.of("cannot read " + file, e, "run as root, with /proc and /sys mounted");
        }
    }

    /** For files that come and go with a process or a kernel option. */
    public static Optional<String> readIfPresent(Path file) {
        try {
            return Optional.of(readWhole(file));
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    /** Files.readAllBytes starts a file of unknown size with a one-byte read, after which a sysctl reports its end. */
    public static byte[] bytes(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return in.readNBytes(Integer.MAX_VALUE);
        }
    }

    /** The ids of the processes or threads in a folder of /proc. None if it has gone. */
    static Stream<Integer> numbersIn(String folder) {
        return Optional.ofNullable(new File(folder).list()).stream()
                .flatMap(Stream::of)
                .filter(name -> Character.isDigit(name.charAt(0)))
                .map(Integer::valueOf);
    }

    private static String readWhole(Path file) throws IOException {
        return new String(bytes(file), ISO_8859_1).strip();
    }
}
