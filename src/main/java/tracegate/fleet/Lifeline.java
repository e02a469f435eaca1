package tracegate.fleet;

import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** After the request, the near side writes a byte every few seconds. The far side's run ends when those stop, or its input ends. */
public final class Lifeline {
    static final Duration PULSE = Duration.ofSeconds(2);
    /** Either side gives the other up after this long without a sign of life. */
    static final Duration PATIENCE = Duration.ofSeconds(30);

    private Lifeline() {}

    /** Completes when the run is to end. */
    public static CompletableFuture<Boolean> watch(InputStream in) {
        CompletableFuture<Boolean> cut = new CompletableFuture<>();
        Semaphore signs = new Semaphore(0);
        Thread.ofPlatform().name("lifeline").daemon().start(() -> {
            try {
                while (in.read() >= 0) {
                    signs.release();
                }
            } catch (IOException _) {
                // A broken connection ends the run as a closed one does.
            }
            cut.complete(true);
        });
        Thread.ofPlatform().name("patience").daemon().start(() -> {
            try {
                while (signs.tryAcquire(PATIENCE.toMillis(), TimeUnit.MILLISECONDS)) {
                    signs.drainPermits();
                }
            } catch (InterruptedException _) {
                Thread.currentThread().interrupt();
            }
            cut.complete(true);
        });
        return cut;
    }
}
