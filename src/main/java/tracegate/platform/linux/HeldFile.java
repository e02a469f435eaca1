package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Predicate;
import tracegate.platform.support.Text;

/** A regular file that stays within reach when its name is gone. */
public final class HeldFile implements AutoCloseable {
    /** With O_PATH nothing is opened, so a pipe or a device under the same name does no harm. */
    private static final int O_PATH_CLOEXEC = 0x280000;

    private static final int O_NOFOLLOW = Abi.OWN.noFollow;
    private static final int MFD_CLOEXEC = 1;

    private static final int AT_EMPTY_PATH = 0x1000;
    private static final int STATX_BASIC_STATS = 0x7ff;

    // struct statx, which is the same on every architecture.
    private static final int STAT_SIZE = 256;
    private static final int ST_MODE = 28;
    private static final int ST_INO = 32;
    private static final int ST_SIZE = 40;
    private static final int ST_MTIME = 112;
    private static final int ST_MTIME_NSEC = 120;

    private static final int S_IFMT = 0xf000;
    private static final int S_IFREG = 0x8000;

    private final Descriptor descriptor;
    private final Stamp stamp;

    /** What tells files, and the versions of a file, apart. {@code modified} is in ns since 1970. */
    public record Stamp(long inode, long size, long modified) {}

    private HeldFile(long number) {
        descriptor = new Descriptor(number);
        try (Arena call = Arena.ofConfined()) {
            MemorySegment stat = call.allocate(STAT_SIZE, Long.BYTES);
            Libc.syscall(
                    "cannot examine a file",
                    SystemCall.STATX,
                    number,
                    call.allocateFrom("").address(),
                    AT_EMPTY_PATH,
                    STATX_BASIC_STATS,
                    stat.address());
            if ((stat.get(JAVA_INT, ST_MODE) & S_IFMT) != S_IFREG) {
                throw new SystemCallFailure("cannot hold what is no regular file", Errno.EINVAL);
            }
            stamp = new Stamp(
                    stat.get(JAVA_LONG, ST_INO),
                    stat.get(JAVA_LONG, ST_SIZE),
                    stat.get(JAVA_LONG, ST_MTIME) * 1_000_000_000 + stat.get(JAVA_INT, ST_MTIME_NSEC));
        } catch (SystemCallFailure e) {
            descriptor.close();
            throw e;
        }
    }

    /** The name has a char for each byte. Empty if it leads to no regular file. */
    public static Optional<HeldFile> at(String name) {
        return at(name, O_PATH_CLOEXEC);
    }

    /** Empty also if the name in that folder is a symbolic link. */
    public static Optional<HeldFile> plainIn(Descriptor folder, String name) {
        return at("/proc/self/fd/" + folder.number() + "/" + name, O_PATH_CLOEXEC | O_NOFOLLOW);
    }

    /** Empty also if the path's last name is a symbolic link. */
    public static Optional<HeldFile> plainAt(Path path) {
        return at(bytesOf(path), O_PATH_CLOEXEC | O_NOFOLLOW);
    }

    private static String bytesOf(Path path) {
        return Text.asBytes(path.toString());
    }

    private static Optional<HeldFile> at(String name, int flags) {
        try (Arena call = Arena.ofConfined()) {
            long path = call.allocateFrom(name, ISO_8859_1).address();
            return Optional.of(new HeldFile(Libc.open("cannot open a file", path, flags)));
        } catch (SystemCallFailure _) {
            return Optional.empty();
        }
    }

    public static Optional<HeldFile> at(Path path) {
        return at(bytesOf(path));
    }

    /** Empty if the path leads to no regular file. */
    public static Optional<Stamp> stampOf(Path path) {
        return at(path).map(file -> {
            file.close();
            return file.stamp();
        });
    }

    /** A copy of some of this process's memory. */
    public static HeldFile copyOf(CodeMapping memory) {
        return copyOf(memory.name(), memory.start(), memory.end() - memory.start());
    }

    /** A file that exists only in memory. */
    public static HeldFile holding(byte[] bytes) {
        try (Arena call = Arena.ofConfined()) {
            return copyOf("bytes", call.allocateFrom(JAVA_BYTE, bytes).address(), bytes.length);
        }
    }

    private static HeldFile copyOf(String name, long address, long size) {
        String doing = "cannot copy " + name;
        try (Arena call = Arena.ofConfined()) {
            long file = Libc.syscall(
                    doing, SystemCall.MEMFD_CREATE, call.allocateFrom(name).address(), MFD_CLOEXEC);
            Libc.syscall(doing, SystemCall.WRITE, file, address, size);
            return new HeldFile(file);
        }
    }

    /** A path that leads to the file until this hold is closed. */
    public Path path() {
        return Path.of("/proc/self/fd/" + descriptor.number());
    }

    /** The file's stamp at the time when it was taken hold of. */
    public Stamp stamp() {
        return stamp;
    }

    /** A second hold on the same file, unless the file has been written to since. */
    public Optional<HeldFile> again() {
        return at(path().toString()).flatMap(file -> file.keptIf(stamp::equals));
    }

    /** This hold, if its stamp passes the test. Otherwise the hold is closed. */
    public Optional<HeldFile> keptIf(Predicate<Stamp> test) {
        if (test.test(stamp)) {
            return Optional.of(this);
        }
        close();
        return Optional.empty();
    }

    @Override
    public void close() {
        descriptor.close();
    }
}
