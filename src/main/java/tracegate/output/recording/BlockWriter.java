package tracegate.output.recording;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import tracegate.platform.support.Failure;

/** Appends blocks, for several threads. After one failed write it refuses all others, so a file ends where it was cut. */
final class BlockWriter implements Blocks {
    private final OutputStream out;
    private final String name;
    private final AtomicLong written = new AtomicLong();
    private @Nullable Failure failure;

    BlockWriter(OutputStream out, String name) {
        this.out = out;
        this.name = name;
    }

    static BlockWriter startFile(OutputStream out, String name) {
        BlockWriter writer = new BlockWriter(out, name);
        writer.append(BlockHeader.preamble());
        return writer;
    }

    long written() {
        return written.get();
    }

    @Override
    public synchronized void write(int kind, int frames, ByteBuffer payload) {
        if (payload.remaining() > BlockHeader.MAX_LENGTH) {
            throw new Failure(
                    name + " cannot hold a description of " + payload.remaining() + " bytes",
                    "collect smaller types, or at fewer locations");
        }
        append(new BlockHeader(kind, payload.remaining(), frames, BlockHeader.checksumOf(payload)).encode());
        append(payload);
    }

    synchronized void close() {
        try {
            out.close();
        } catch (IOException e) {
            throw failed(e);
        }
    }

    /** Whole blocks, unless the caller holds the monitor. */
    synchronized void append(ByteBuffer bytes) {
        if (failure != null) {
            throw failure;
        }
        try {
            out.write(bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.remaining());
            written.addAndGet(bytes.remaining());
        } catch (IOException e) {
            failure = failed(e);
            throw failure;
        }
    }

    private Failure failed(IOException cause) {
        return Failure.of("cannot write " + name, cause, "what was written can be opened; make room to record more");
    }
}
