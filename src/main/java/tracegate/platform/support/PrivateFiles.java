package tracegate.platform.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Files that no other user may read or supply: they hold kernel addresses, and GDB loads them as root. */
public final class PrivateFiles {
    private static final Set<PosixFilePermission> DIRECTORY_MODE = PosixFilePermissions.fromString("rwx------");
    private static final int GROUP_WRITE = 0020;
    private static final int OTHER_WRITE = 0002;
    private static final int STICKY = 01000;
    private static final String REMEDY = "set XDG_CACHE_HOME to a directory of your own";

    private PrivateFiles() {}

    /** Tracegate's cache directory, created if need be. It is among the temporary files if the home cannot be written. */
    public static Path cacheDirectory() {
        Path usual = cacheHome(System.getenv()).resolve("tracegate");
        try {
            return directory(
                    Files.isWritable(nearestExisting(usual))
                            ? usual
                            : Path.of(
                                    System.getProperty("java.io.tmpdir"),
                                    "tracegate-cache-" + Integer.toUnsignedString(effectiveUser())));
        } catch (IOException e) {
            throw Failure.of("cannot tell which user this is", e, "mount proc at /proc");
        }
    }

    private static Path nearestExisting(Path path) {
        Path parent = path.getParent();
        return Files.exists(path) || parent == null ? path : nearestExisting(parent);
    }

    // Under sudo -E both variables still name the invoking user's directories.
    static Path cacheHome(Map<String, String> environment) {
        return usable(environment.get("XDG_CACHE_HOME"))
                .or(() -> usable(environment.get("HOME")).map(home -> home.resolve(".cache")))
                .orElseGet(() -> passwdHome().resolve(".cache"));
    }

    private static Optional<Path> usable(@Nullable String variable) {
        if (variable == null || !variable.startsWith("/")) {
            return Optional.empty();
        }
        try {
            Path path = Path.of(variable);
            return isSafeParent(nearestExisting(path)) ? Optional.of(path) : Optional.empty();
        } catch (IOException | InvalidPathException _) {
            return Optional.empty();
        }
    }

    // Whoever can rename entries of the parent can swap the directory after it was checked.
    private static boolean isSafeParent(Path directory) throws IOException {
        int owner = (int) Files.getAttribute(directory, "unix:uid");
        int mode = (int) Files.getAttribute(directory, "unix:mode");
        return (owner == 0 || owner == effectiveUser()) && (mode & (OTHER_WRITE | STICKY)) != OTHER_WRITE;
    }

    private static Path passwdHome() {
        try {
            String user = Integer.toUnsignedString(effectiveUser());
            for (String line : Files.readAllLines(Path.of("/etc/passwd"), ISO_8859_1)) {
                String[] fields = line.split(":", -1);
                if (fields.length > 5 && fields[2].equals(user) && fields[5].startsWith("/")) {
                    return Path.of(fields[5]);
                }
            }
        } catch (IOException | InvalidPathException _) {
            // The JVM has asked the name service, which also knows users that the file does not.
        }
        return usable(System.getProperty("user.home"))
                .orElseThrow(() -> new Failure("this user has no home directory to keep a cache in", REMEDY));
    }

    /** Makes {@code path} a directory that only this user can enter, or fails if it is not this user's to make so. */
    public static Path directory(Path path) {
        try {
            if (!Files.exists(path, NOFOLLOW_LINKS)) {
                Files.createDirectories(path, PosixFilePermissions.asFileAttribute(DIRECTORY_MODE));
            }
            if (!Files.isDirectory(path, NOFOLLOW_LINKS)) {
                throw new Failure(path + " is a symbolic link or a file, not a directory", "remove it, or " + REMEDY);
            }
            if (!isOwn(path) || !isSafeParent(path.resolve(".."))) {
                throw new Failure("another user owns " + path + " or can replace it", REMEDY);
            }
            if (!Files.getPosixFilePermissions(path).equals(DIRECTORY_MODE)) {
                Files.setPosixFilePermissions(path, DIRECTORY_MODE);
            }
            return path;
        } catch (IOException e) {
            throw Failure.of("cannot create the directory " + path, e, REMEDY);
        }
    }

    /** Whether this is a regular file, not a link to one, that nobody but this user can have written. */
    public static boolean isTrusted(Path file) {
        try {
            int mode = (int) Files.getAttribute(file, "unix:mode", NOFOLLOW_LINKS);
            return Files.isRegularFile(file, NOFOLLOW_LINKS)
                    && isOwn(file)
                    && (mode & (GROUP_WRITE | OTHER_WRITE)) == 0;
        } catch (IOException _) {
            return false;
        }
    }

    /** Puts a file of mode 0600 in place in one step. A link of that name is replaced, not followed. */
    public static void write(Path file, byte[] content) {
        try {
            Path draft = Files.createTempFile(file.toAbsolutePath().resolveSibling(""), draftPrefix(file), ".tmp");
            try {
                Files.write(draft, content, NOFOLLOW_LINKS);
                Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
            } finally {
                Files.deleteIfExists(draft);
            }
        } catch (IOException e) {
            throw Failure.of("cannot write " + file, e, "check that its directory is writable and has room");
        }
    }

    private static String draftPrefix(Path file) {
        return file.getFileName() + ".";
    }

    private static boolean isOwn(Path path) throws IOException {
        return (int) Files.getAttribute(path, "unix:uid", NOFOLLOW_LINKS) == effectiveUser();
    }

    private static int effectiveUser() throws IOException {
        for (String line : Files.readAllLines(Path.of("/proc/self/status"), ISO_8859_1)) {
            if (line.startsWith("Uid:")) {
                return Integer.parseUnsignedInt(line.split("\t", -1)[2]);
            }
        }
        throw new IOException("/proc/self/status names no user");
    }
}
