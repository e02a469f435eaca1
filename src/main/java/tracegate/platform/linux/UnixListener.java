package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import tracegate.platform.support.Failure;

/** A listening Unix socket that only its owner can open, from the moment it exists. Closing it removes its file. */
public final class UnixListener implements AutoCloseable {
    private static final int AF_UNIX = 1;
    private static final int SOCK_STREAM = 1;
    private static final int SOCK_CLOEXEC = 0x80000;
    private static final short POLLIN = 1;
    private static final int MAX_PATH = 107;
    private static final int OWNER_ONLY = 0600;
    private static final int FILE_TYPE = 0170000;
    private static final int SOCKET_FILE = 0140000;

    private final Path path;
    private final Descriptor socket;

    public UnixListener(Path path) {
        this.path = path;
        if (path.toString().getBytes(UTF_8).length > MAX_PATH) {
            throw new Failure(
                    "the socket path " + path + " is longer than the limit of " + MAX_PATH + " bytes",
                    "choose a shorter one");
        }
        removeIfAbandoned();
        socket = newSocket();
        String doing = "cannot listen on " + path;
        try {
            // Linux gives the file the mode of the socket that is bound to it.
            Libc.syscall(doing, SystemCall.FCHMOD, socket.number(), OWNER_ONLY);
            callWithAddress(doing, SystemCall.BIND, socket);
            Libc.syscall(doing, SystemCall.LISTEN, socket.number(), 1);
        } catch (SystemCallFailure e) {
            socket.close();
            throw new Failure(
                    e.problem(),
                    e.errno().equals(Errno.EADDRINUSE)
                            ? "choose a name that is not taken"
                            : "choose a name in a directory that exists and is writable",
                    e);
        }
    }

    public Path path() {
        return path;
    }

    /** The next connection, if one comes within the time. */
    public Optional<UnixConnection> accept(Duration patience) {
        String doing = "cannot accept a connection on " + path;
        try (Arena call = Arena.ofConfined()) {
            MemorySegment poll = call.allocate(8, 4);
            poll.set(JAVA_INT, 0, socket.number());
            poll.set(ValueLayout.JAVA_SHORT, 4, POLLIN);
            if (Libc.poll(doing, poll, Optional.of(patience)) == 0) {
                return Optional.empty();
            }
        }
        return Optional.of(new UnixConnection(
                new Descriptor(Libc.syscall(doing, SystemCall.ACCEPT4, socket.number(), 0, 0, SOCK_CLOEXEC))));
    }

    /** A stub that was killed leaves its socket behind, with nobody listening. */
    private void removeIfAbandoned() {
        try (Descriptor probe = newSocket()) {
            if (((int) Files.getAttribute(path, "unix:mode", LinkOption.NOFOLLOW_LINKS) & FILE_TYPE) == SOCKET_FILE) {
                callWithAddress("cannot connect", SystemCall.CONNECT, probe);
            }
        } catch (SystemCallFailure e) {
            if (e.errno().equals(Errno.ECONNREFUSED)) {
                removeFile();
            }
        } catch (IOException _) {
            // There is nothing there, or nothing that can be seen; binding will tell.
        }
    }

    private static Descriptor newSocket() {
        return new Descriptor(
                Libc.syscall("cannot create a socket", SystemCall.SOCKET, AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC));
    }

    private void callWithAddress(String doing, SystemCall systemCall, Descriptor descriptor) {
        try (Arena call = Arena.ofConfined()) {
            MemorySegment address = call.allocate(Short.BYTES + MAX_PATH + 1, Short.BYTES);
            address.set(ValueLayout.JAVA_SHORT, 0, (short) AF_UNIX);
            address.setString(Short.BYTES, path.toString());
            Libc.syscall(doing, systemCall, descriptor.number(), address.address(), address.byteSize());
        }
    }

    private void removeFile() {
        try {
            Files.deleteIfExists(path);
        } catch (IOException e) {
            throw Failure.of("cannot remove the socket " + path, e, "remove it by hand");
        }
    }

    @Override
    public void close() {
        socket.close();
        removeFile();
    }
}
