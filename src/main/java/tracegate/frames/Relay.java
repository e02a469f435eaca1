package tracegate.frames;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Carries frames to a thread that writes them out, in a fixed number of batches. While the output is slower than the
 * hits, the drain waits here, so the rings fill and count what is lost.
 */
public final class Relay implements FrameSink {
    /** Called on the relay's own thread. */
    public interface Receiver {
        /** The batch is valid only during the call. */
        void receive(Chunk batch) throws IOException;

        void finish() throws IOException;
    }

    public static final int BATCH_BYTES = 1 << 16;
    private static final int BATCHES = 64;
    private static final Duration POLL = Duration.ofMillis(50);

    private final BlockingQueue<Chunk> free = new LinkedBlockingQueue<>();
    private final BlockingQueue<Optional<Chunk>> full = new LinkedBlockingQueue<>();
    private final CompletableFuture<Optional<Exception>> ended = new CompletableFuture<>();
    private final AtomicLong delivered = new AtomicLong();
    private Chunk filling = newBatch();

    public Relay() {
        Stream.generate(Relay::newBatch).limit(BATCHES).forEach(free::add);
    }

    public void start(Receiver receiver) {
        Thread.ofPlatform().name("output").daemon().start(() -> deliver(receiver));
    }

    /** Completes once nothing more will be delivered, with what the receiver threw, if anything. */
    public CompletableFuture<Optional<Exception>> ended() {
        return ended;
    }

    /** Stops waiting for the receiver. Frames are dropped from then on. */
    public void abandon() {
        ended.complete(Optional.empty());
    }

    /** The frames that the receiver has dealt with. */
    public long delivered() {
        return delivered.get();
    }

    @Override
    public boolean accept(int cpu, ByteBuffer bytes, int offset, int size) {
        while (!filling.hasRoomFor(size)) {
            if (ended.isDone()) {
                filling.clear();
            } else {
                exchange(awaitFree());
            }
        }
        filling.add(cpu, bytes, offset, size);
        return true;
    }

    @Override
    public void flush() {
        if (filling.count() > 0) {
            exchange(free.poll());
        }
    }

    /** To be called once the run has stopped. */
    public synchronized void finish() {
        if (filling.count() > 0) {
            full.add(Optional.of(filling));
        }
        full.add(Optional.empty());
    }

    private void exchange(@Nullable Chunk empty) {
        if (empty != null) {
            full.add(Optional.of(filling));
            filling = empty;
        }
    }

    private @Nullable Chunk awaitFree() {
        try {
            return free.poll(POLL.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException _) {
            abandon();
            return null;
        }
    }

    private void deliver(Receiver receiver) {
        try {
            for (Optional<Chunk> next = full.take(); next.isPresent() && !ended.isDone(); next = full.take()) {
                Chunk batch = next.get();
                receiver.receive(batch);
                delivered.addAndGet(batch.count());
                batch.clear();
                free.add(batch);
            }
            receiver.finish();
            ended.complete(Optional.empty());
        } catch (IOException | InterruptedException | RuntimeException e) {
            ended.complete(Optional.of(e));
        }
    }

    private static Chunk newBatch() {
        return new Chunk(ByteBuffer.allocate(BATCH_BYTES));
    }
}
