package tracegate.gdb.rsp;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;

/**
 * Stops GDB from timing out while the stub is busy. GDB waits two seconds for each byte, and skips bytes outside a
 * packet, so a space now and then buys any amount of time.
 */
public final class KeepAlive implements AutoCloseable {
    private static final Duration TICK = Duration.ofMillis(700);

    private final OutputStream out;
    private final Thread ticker =
            Thread.ofPlatform().name("keep-alive").daemon().unstarted(this::tick);
    private boolean busy;
    private boolean wasBusyAtLastTick;

    /** Whoever else writes to {@code out} must hold its lock for a whole packet. */
    public KeepAlive(OutputStream out) {
        this.out = out;
        ticker.start();
    }

    public void setBusy(boolean isBusy) {
        synchronized (out) {
            busy = isBusy;
            wasBusyAtLastTick = false;
        }
    }

    private void tick() {
        try {
            while (true) {
                Thread.sleep(TICK);
                synchronized (out) {
                    if (wasBusyAtLastTick) {
                        out.write(' ');
                    }
                    wasBusyAtLastTick = busy;
                }
            }
        } catch (InterruptedException | IOException _) {
            // Closed, or GDB has gone, which the next real write will find.
        }
    }

    @Override
    public void close() {
        setBusy(false);
        ticker.interrupt();
    }
}
