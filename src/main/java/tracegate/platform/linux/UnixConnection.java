package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** An accepted connection, and who made it. Java's own sockets do not tell the peer's process id. */
public final class UnixConnection implements AutoCloseable {
    private static final int SOL_SOCKET = 1;
    private static final int SO_PEERCRED = 17;
    private static final int UCRED_SIZE = 12;

    /** {@code pid} is 0 for a process outside this PID namespace. */
    public record Peer(int pid, int user) {}

    private final Descriptor socket;

    UnixConnection(Descriptor socket) {
        this.socket = socket;
    }

    public Peer peer() {
        try (Arena call = Arena.ofConfined()) {
            MemorySegment credentials = call.allocate(UCRED_SIZE, 4);
            long size = call.allocateFrom(JAVA_INT, UCRED_SIZE).address();
            Libc.syscall(
                    "cannot identify the peer",
                    SystemCall.GETSOCKOPT,
                    socket.number(),
                    SOL_SOCKET,
                    SO_PEERCRED,
                    credentials.address(),
                    size);
            return new Peer(credentials.get(JAVA_INT, 0), credentials.get(JAVA_INT, 4));
        }
    }

    public InputStream input() {
        return new InputStream() {
            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
            }

            @Override
            public int read(byte[] bytes, int offset, int length) throws IOException {
                try (Arena call = Arena.ofConfined()) {
                    MemorySegment buffer = call.allocate(length);
                    int count = transfer(SystemCall.READ, buffer);
                    MemorySegment.copy(buffer, JAVA_BYTE, 0, bytes, offset, count);
                    return count == 0 && length > 0 ? -1 : count;
                }
            }
        };
    }

    public OutputStream output() {
        return new OutputStream() {
            @Override
            public void write(int value) throws IOException {
                write(new byte[] {(byte) value}, 0, 1);
            }

            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                try (Arena call = Arena.ofConfined()) {
                    MemorySegment rest = call.allocate(length);
                    MemorySegment.copy(bytes, offset, rest, JAVA_BYTE, 0, length);
                    while (rest.byteSize() > 0) {
                        rest = rest.asSlice(transfer(SystemCall.WRITE, rest));
                    }
                }
            }
        };
    }

    private int transfer(SystemCall systemCall, MemorySegment buffer) throws IOException {
        try {
            return (int) Libc.syscall(
                    "the connection broke", systemCall, socket.number(), buffer.address(), buffer.byteSize());
        } catch (SystemCallFailure e) {
            throw new IOException(e.problem(), e);
        }
    }

    @Override
    public void close() {
        socket.close();
    }
}
