package tracegate.engine.rings;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import tracegate.platform.linux.WallClock;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.FrameSink;

/**
 * Carries frames to a thread that writes them out, in batches. Once too many are waiting for the
 * output, the drain waits here, so the rings fill and count what is lost.
 */
public final class Relay implements FrameSink {
    /** Called on the relay's own thread. */
    public interface Receiver {
        /** The batch is valid only during the call. */
        void receive(Chunk batch) throws IOException;

        /** Called now and then while no batch is waiting. */
        default void idle() throws IOException {}

        /** Called when each period ends. */
        default void endPeriod() throws IOException {}

        void finish() throws IOException;
    }

    /** So many times, at this interval. Periods that {@code areAligned} end when the wall clock is at a multiple of their length. */
    public record Periods(Duration length, long count, boolean areAligned) {
        public static final Periods NONE = new Periods(Duration.ZERO, 0, false);
    }

    public static final int BATCH_BYTES = 1 << 16;

    /** Frames are cheap to take and dear to print, above all until the JVM has compiled the printing. So up to 256 MiB of them may wait. */
    private static final long MAX_WAITING = Math.min(Runtime.getRuntime().maxMemory() / 4, 256 << 20);

    /** Beyond this many, waiting batches are squeezed. */
    private static final int PLAIN_BATCHES = 64;

    private static final Duration POLL = Duration.ofMillis(5);
    private static final long IDLE_NANOS = 250_000_000;

    private final BlockingQueue<Chunk> free = new LinkedBlockingQueue<>();
    /** What the relay's thread is to do next. */
    private sealed interface Order {
        record Deliver(Chunk batch) implements Order {}

        record Unpack(SqueezedBatch batch) implements Order {}

        record Perform(Runnable task) implements Order {}

        record End() implements Order {}
    }

    private final BlockingQueue<Order> full = new LinkedBlockingQueue<>();
    private final CompletableFuture<List<Exception>> ended = new CompletableFuture<>();
    private final CompletableFuture<Boolean> stalled = new CompletableFuture<>();
    private final CompletableFuture<Boolean> finishing = new CompletableFuture<>();
    private final AtomicLong delivered = new AtomicLong();
    private volatile long idleNanos = IDLE_NANOS;
    private Chunk filling = newBatch();

    private int unmade = PLAIN_BATCHES;

    private final AtomicLong squeezedBytes = new AtomicLong();
    private final Lazy<long[]> scratch = new Lazy<>(SqueezedBatch::newScratch);
    private final Lazy<ByteBuffer> unpacked =
            new Lazy<>(() -> ByteBuffer.allocate(BATCH_BYTES).order(LITTLE_ENDIAN));

    /** Each batch goes to each receiver. The receivers are finished in reverse order. */
    public void start(List<Receiver> receivers, Periods periods) {
        Thread.ofPlatform().name("output").daemon().start(() -> deliver(receivers, periods));
    }

    /** Lets that long pass between two calls of {@link Receiver#idle}. */
    public void restUpTo(Duration pause) {
        idleNanos = pause.toNanos();
    }

    /** Runs the task on the relay's thread, before any frame that is accepted later is delivered. */
    public void post(Runnable task) {
        full.add(new Order.Perform(task));
    }

    /** Completes once no more frames will be delivered. Those that arrive after that are dropped. */
    public CompletableFuture<Boolean> stalled() {
        return stalled;
    }

    /** Gives up the frames that are waiting, but still lets the receivers finish. */
    public void skipRest() {
        stalled.complete(true);
    }

    /** The frames that the receiver has dealt with. */
    public long delivered() {
        return delivered.get();
    }

    @Override
    public boolean accept(int cpu, ByteBuffer bytes, int offset, int size) {
        while (!filling.hasRoomFor(size)) {
            if (stalled.isDone()) {
                filling.clear();
            } else if (unmade == 0 && free.isEmpty() && squeezedBytes.get() < MAX_WAITING) {
                squeeze();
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
            exchange(spare());
        }
    }

    /** Once the run has stopped: waits for the receivers to finish, and gives what they threw. */
    public List<Exception> finish() {
        if (filling.count() > 0) {
            full.add(new Order.Deliver(filling));
        }
        full.add(new Order.End());
        finishing.complete(true);
        return ended.join();
    }

    @SuppressWarnings("ByteBufferBackingArray") // A batch starts at the start of its array.
    private void squeeze() {
        ByteBuffer frames = filling.bytes();
        SqueezedBatch batch =
                SqueezedBatch.of(ByteBuffer.wrap(frames.array()).order(LITTLE_ENDIAN), frames.limit(), scratch.get());
        squeezedBytes.addAndGet(batch.bytes());
        full.add(new Order.Unpack(batch));
        filling.clear();
    }

    private void exchange(@Nullable Chunk empty) {
        if (empty != null) {
            full.add(new Order.Deliver(filling));
            filling = empty;
        }
    }

    /** Batches are made only as a backlog needs them. */
    private @Nullable Chunk spare() {
        Chunk used = free.poll();
        if (used != null || unmade == 0) {
            return used;
        }
        unmade--;
        return newBatch();
    }

    private @Nullable Chunk awaitFree() {
        try {
            Chunk atHand = spare();
            return atHand != null ? atHand : free.poll(POLL.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException _) {
            skipRest();
            return null;
        }
    }

    /** When one receiver fails, the others are still finished: a closed pipe must not leave a recording cut. */
    private void deliver(List<Receiver> receivers, Periods periods) {
        // Both objects are made now, since there may be no memory for them later.
        List<Exception> failures = new ArrayList<>(receivers.size() + 1);
        Failure outOfMemory = Failure.outOfMemory();
        try {
            deliverBatches(receivers, periods);
        } catch (IOException | InterruptedException | RuntimeException e) {
            failures.add(e);
        } catch (OutOfMemoryError _) {
            failures.add(outOfMemory);
        }
        stalled.complete(true);
        finishing.join();
        for (Receiver receiver : receivers.reversed()) {
            try {
                receiver.finish();
            } catch (IOException | RuntimeException e) {
                failures.add(e);
            } catch (OutOfMemoryError _) {
                failures.add(outOfMemory);
            }
        }
        ended.complete(failures);
    }

    private void deliverBatches(List<Receiver> receivers, Periods periods) throws IOException, InterruptedException {
        long length = periods.length().toNanos();
        long now = System.nanoTime();
        long start = periods.areAligned() ? now - Math.floorMod(now + WallClock.offset(), length) : now;
        long period = 1;
        while (true) {
            long left = period > periods.count() ? Long.MAX_VALUE : start + period * length - System.nanoTime();
            Order next = left > 0 ? full.poll(Math.min(left, idleNanos), TimeUnit.NANOSECONDS) : null;
            if (stalled.isDone() || next instanceof Order.End) {
                return;
            }
            if (next instanceof Order.Perform(Runnable task)) {
                task.run();
                continue;
            }
            if (next == null && left > idleNanos) {
                for (Receiver receiver : receivers) {
                    receiver.idle();
                }
                continue;
            }
            if (next instanceof Order.Unpack(SqueezedBatch waiting)) {
                handOver(waiting.unpackInto(unpacked.get()), receivers);
                squeezedBytes.addAndGet(-waiting.bytes());
                continue;
            }
            if (!(next instanceof Order.Deliver(Chunk batch))) {
                for (Receiver receiver : receivers) {
                    receiver.endPeriod();
                }
                // Periods that passed while the output was blocked are joined.
                period = (System.nanoTime() - start) / length + 1;
                continue;
            }
            handOver(batch, receivers);
            batch.clear();
            free.add(batch);
        }
    }

    private void handOver(Chunk batch, List<Receiver> receivers) throws IOException {
        for (Receiver receiver : receivers) {
            receiver.receive(batch);
        }
        delivered.addAndGet(batch.count());
    }

    private static Chunk newBatch() {
        return new Chunk(ByteBuffer.allocate(BATCH_BYTES));
    }
}
