package tracegate.platform.bpf;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.function.Consumer;
import tracegate.platform.linux.Mapping;
import tracegate.platform.linux.Pages;
import tracegate.platform.linux.Urgency;
import tracegate.platform.linux.Waiter;
import tracegate.platform.support.Threads;

/**
 * Carries rare messages from programs to a thread that sleeps in between. It is the kernel's ring buffer
 * (kernel/bpf/ringbuf.c), whose pages are:
 *
 * <pre>
 * | the reader's position | the writers' position | the records, mapped twice in a row |
 * </pre>
 */
public final class Doorbell implements AutoCloseable {
    private static final VarHandle LONGS = JAVA_LONG.varHandle();
    private static final VarHandle INTS = JAVA_INT.varHandle();
    private static final int SIZE = 1 << 16;
    private static final int HEADER = 8;

    private final BpfMap map;
    private final Mapping reader;
    private final Mapping writers;
    private final Waiter waiter = new Waiter();
    private final Thread listener;
    private final Consumer<MemorySegment> receiver;

    /** {@code receiver} is called on a thread of this name, with bytes that are valid only during the call. */
    public Doorbell(String name, Consumer<MemorySegment> receiver) {
        this.receiver = receiver;
        map = BpfMap.ringBuffer(name, SIZE);
        reader = new Mapping(map.descriptor(), Pages.SIZE);
        writers = Mapping.readOnly(map.descriptor(), Pages.SIZE, Pages.SIZE + 2L * SIZE);
        listener = Thread.ofPlatform().name(name).daemon().start(() -> {
            Urgency.raise();
            while (waiter.awaitInput(map.descriptor())) {
                takeWaiting();
            }
        });
    }

    /** What programs give to {@code bpf_ringbuf_output}. */
    public BpfMap map() {
        return map;
    }

    /** Gives the receiver the messages that are there now, on the caller's thread. */
    public synchronized void takeWaiting() {
        long position = reader.memory().get(JAVA_LONG, 0);
        while (position < (long) LONGS.getAcquire(writers.memory(), 0L)) {
            long at = Pages.SIZE + (position & (SIZE - 1));
            // Pairs with the exchange in bpf_ringbuf_commit, which clears the top bit once the record is complete.
            int length = (int) INTS.getAcquire(writers.memory(), at);
            if (length < 0) {
                return;
            }
            receiver.accept(writers.memory().asSlice(at + HEADER, length));
            position += HEADER + (long) Math.ceilDiv(length, Long.BYTES) * Long.BYTES;
            LONGS.setVolatile(reader.memory(), 0L, position);
        }
    }

    @Override
    public void close() {
        waiter.callOff();
        Threads.join(listener);
        waiter.close();
        writers.close();
        reader.close();
        map.close();
    }
}
