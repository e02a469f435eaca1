package tracegate.cli.trace;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;

/** A run's standard output. It is a channel, since closing that makes a write fail which waits for its reader. */
public final class StandardOutput extends OutputStream {
    /** The capacity of a pipe. Writing in pieces of this size tells a slow reader from a reader that has stopped. */
    private static final int PIECE = 1 << 16;

    private static final long RETRY_NANOS = 1_000_000;
    private static final long LOOK_MILLIS = 250;

    static final String CUT_SHORT = "nothing was reading standard output, so it is cut short";

    private final FileChannel channel = new FileOutputStream(FileDescriptor.out).getChannel();
    private volatile OptionalLong writingSince = OptionalLong.empty();

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value});
    }

    @Override
    public synchronized void write(byte[] bytes, int offset, int length) throws IOException {
        for (int done = 0; done < length; done += PIECE) {
            writePiece(ByteBuffer.wrap(bytes, offset + done, Math.min(PIECE, length - done)));
        }
    }

    private void writePiece(ByteBuffer piece) throws IOException {
        writingSince = OptionalLong.of(System.nanoTime());
        try {
            while (piece.hasRemaining()) {
                if (channel.write(piece) == 0) {
                    LockSupport.parkNanos(RETRY_NANOS); // Another process has made the descriptor non-blocking.
                }
            }
        } finally {
            writingSince = OptionalLong.empty();
        }
    }

    /** Closes this once a write has waited so long. A large table may take a while to put in order, and is waited for. */
    void giveUpOnceBlockedFor(Duration patience) {
        if (writingSince.stream().noneMatch(since -> System.nanoTime() - since > patience.toNanos())) {
            CompletableFuture.delayedExecutor(LOOK_MILLIS, TimeUnit.MILLISECONDS)
                    .execute(() -> giveUpOnceBlockedFor(patience));
            return;
        }
        try {
            close();
        } catch (IOException e) {
            Messages.report(Output.failureOfStdout(e));
        }
    }

    /** Whether a write failed only because this had been closed. */
    static boolean isGivenUp(Exception failure) {
        return failure instanceof ClosedChannelException || failure.getCause() instanceof ClosedChannelException;
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }
}
