package tracegate.output.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Output;

/** A file that is replaced whole, so that its reader, such as node_exporter, never sees half of it. */
final class MetricsFile {
    private static final byte[] OWN_START = "# HELP tracegate_".getBytes(UTF_8);

    private final Path file;
    private byte[] written = {};

    /** The metrics of an earlier run are replaced without {@code replace}, so that a service can restart. */
    MetricsFile(Path file, boolean replace) {
        this.file = file;
        Output.requireWritable(file, replace || isOwn(file));
        try {
            Files.delete(newDraft());
        } catch (IOException e) {
            throw unwritable(e);
        }
    }

    private static boolean isOwn(Path file) {
        if (!Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)) {
            return false;
        }
        try (InputStream in = Files.newInputStream(file)) {
            return Arrays.equals(in.readNBytes(OWN_START.length), OWN_START);
        } catch (IOException _) {
            return false;
        }
    }

    /** Its reader runs as another user, so it has the mode that the umask leaves. */
    private Path newDraft() throws IOException {
        return Files.createTempFile(
                file.toAbsolutePath().resolveSibling(""),
                ".tracegate-",
                ".tmp",
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-r--r--")));
    }

    void replaceWith(byte[] text) {
        if (Arrays.equals(text, written)) {
            return;
        }
        try {
            Path draft = newDraft();
            try {
                Files.write(draft, text, LinkOption.NOFOLLOW_LINKS);
                Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
            } finally {
                Files.deleteIfExists(draft);
            }
            written = text;
        } catch (IOException e) {
            throw unwritable(e);
        }
    }

    private Failure unwritable(IOException cause) {
        return Failure.of("cannot write " + file, cause, "check that its directory exists, is writable and has room");
    }
}
