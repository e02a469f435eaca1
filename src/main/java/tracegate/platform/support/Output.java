package tracegate.platform.support;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;

/** Where a command's result goes. Unlike {@code System.out}, these streams report errors. */
public final class Output {

    private Output() {}

    public static OutputStream standard() {
        return new FileOutputStream(FileDescriptor.out);
    }

    public static boolean isStandard(Path file) {
        return file.toString().equals("-");
    }

    /** A new file that only its owner can read, or standard output for "-". */
    public static OutputStream open(Path file, boolean replace) {
        if (isStandard(file)) {
            return standard();
        }
        removeIfReplaced(file, replace);
        return Channels.newOutputStream(NewFiles.create(file));
    }

    /** Throws if something is at the path that may not be replaced. Nothing is removed yet. */
    public static void requireWritable(Path file, boolean replace) {
        if (!Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            return;
        }
        if (!replace) {
            throw new Failure(
                    "will not overwrite " + file + ": it already exists", "add --force, or choose another name");
        }
        if (!Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS) && !Files.isSymbolicLink(file)) {
            throw new Failure("will not replace " + file + ", which is not a regular file", "choose another name");
        }
    }

    /** Removes a file that is to be replaced. A link is removed, not followed. */
    public static void removeIfReplaced(Path file, boolean replace) {
        requireWritable(file, replace);
        try {
            if (replace) {
                Files.deleteIfExists(file);
            }
        } catch (IOException e) {
            throw Failure.of("cannot replace " + file, e, "choose another name");
        }
    }

    public static Failure failureOfStdout(IOException cause) {
        return Failure.of("cannot write to standard output", cause, "free some space, or redirect it elsewhere");
    }
}
