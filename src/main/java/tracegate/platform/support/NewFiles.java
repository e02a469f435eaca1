package tracegate.platform.support;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Output files: private from the start, and never made by overwriting a file or by following a link. */
public final class NewFiles {
    private NewFiles() {}

    public static Path path(String name) {
        try {
            return Path.of(name);
        } catch (InvalidPathException e) {
            throw new Failure(
                    "'" + name + "' is not a file name here: " + e.getReason(),
                    "use a UTF-8 locale, or another name",
                    e);
        }
    }

    public static FileChannel create(Path file) {
        try {
            return FileChannel.open(
                    file,
                    Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE),
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        } catch (FileAlreadyExistsException e) {
            throw Failure.of("will not overwrite " + file, e, "remove it, or choose another name");
        } catch (IOException e) {
            throw Failure.of("cannot create " + file, e, "choose a name in a directory that exists and is writable");
        }
    }
}
