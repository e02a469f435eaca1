package tracegate.platform.linux;

import java.util.Optional;

/** Tells when the kernel takes a thread's perf events away, which it does at the thread's end and at its exec of a setuid program. */
public final class ThreadEnd implements AutoCloseable {
    private static final int TYPE_SOFTWARE = 1;
    private static final int DUMMY = 9;

    private final Descriptor event;
    private final Mapping page;
    private final Waiter waiter;

    private ThreadEnd(Descriptor event) {
        this.event = event;
        // Without a mapping, perf_poll reports a hang-up at once.
        this.page = new Mapping(event, Pages.SIZE);
        this.waiter = new Waiter();
    }

    /** Empty if the thread is ending, or has ended. */
    public static Optional<ThreadEnd> of(int thread) {
        try (PerfAttributes attr = new PerfAttributes(TYPE_SOFTWARE)) {
            attr.u64(PerfAttributes.CONFIG, DUMMY).u64(PerfAttributes.FLAGS, PerfAttributes.DISABLED);
            return Optional.of(new ThreadEnd(attr.open("cannot watch thread " + thread, thread, PerfAttributes.ANY)));
        } catch (SystemCallFailure e) {
            if (e.errno().equals(Errno.ESRCH)) {
                return Optional.empty();
            }
            throw e;
        }
    }

    /** False once the wait has been called off. */
    public boolean await() {
        return waiter.awaitInput(event);
    }

    public void callOff() {
        waiter.callOff();
    }

    @Override
    public void close() {
        waiter.close();
        page.close();
        event.close();
    }
}
