package tracegate.gdb.rsp;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Stops GDB from timing out while the stub is busy. GDB waits two seconds for each byte, and skips bytes outside a
 * packet, so a space now and then buys any amount of time.
 */
public final class KeepAlive implements AutoCloseable {
    private static final Duration TICK = Duration.ofMillis(700);

    /** A stub serves one connection at a time. */
    private static final ScheduledThreadPoolExecutor TICKER = ticker();

    private final OutputStream out;
    private final Future<?> ticks;
    private boolean busy;
    private boolean wasBusyAtLastTick;

    /** Whoever else writes to {@code out} must hold its lock for a whole packet. */
    public KeepAlive(OutputStream out) {
        this.out = out;
        this.ticks = TICKER.scheduleWithFixedDelay(this::tick, TICK.toMillis(), TICK.toMillis(), TimeUnit.MILLISECONDS);
    }

    private static ScheduledThreadPoolExecutor ticker() {
        ScheduledThreadPoolExecutor ticker = new ScheduledThreadPoolExecutor(
                1, Thread.ofPlatform().name("keep-alive").daemon().factory());
        ticker.setRemoveOnCancelPolicy(true);
        return ticker;
    }

    public void setBusy(boolean isBusy) {
        synchronized (out) {
            busy = isBusy;
            wasBusyAtLastTick = false;
        }
    }

    private void tick() {
        synchronized (out) {
            try {
                if (wasBusyAtLastTick) {
                    out.write(' ');
                }
            } catch (IOException _) {
                // GDB has gone, which the next real write will find.
            }
            wasBusyAtLastTick = busy;
        }
    }

    @Override
    public void close() {
        setBusy(false);
        ticks.cancel(false);
    }
}
