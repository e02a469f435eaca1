package tracegate.cli.trace;

import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import tracegate.engine.probe.Placing;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Text;

/** Lets a signal end the placing of probes, and on a terminal shows how far that has come once it has taken a second. */
final class PlacingProgress implements Placing, AutoCloseable {
    private static final Duration QUIET = Duration.ofSeconds(1);
    private static final Duration PERIOD = Duration.ofMillis(200);

    private final int total;
    private final CompletableFuture<?> interrupted;
    private long due = System.nanoTime() + QUIET.toNanos();
    private boolean isShown;

    PlacingProgress(int total, CompletableFuture<?> interrupted) {
        this.total = total;
        this.interrupted = interrupted;
    }

    @Override
    public void reached(int placed) {
        if (interrupted.isDone()) {
            throw new CancellationException();
        }
        if (System.nanoTime() - due > 0 && StandardStreams.isErrorTerminal()) {
            due = System.nanoTime() + PERIOD.toNanos();
            isShown = true;
            System.err.printf(Locale.ROOT, "%splacing probes: %,d of %,d", Text.ERASE_LINE, placed, total);
        }
    }

    @Override
    public void close() {
        if (isShown) {
            System.err.print(Text.ERASE_LINE);
        }
    }
}
