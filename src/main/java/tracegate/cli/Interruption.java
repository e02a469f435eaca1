package tracegate.cli;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import tracegate.support.Failure;
import tracegate.support.Messages;

/** Lets a command end in good order after Ctrl-C, SIGTERM or SIGHUP, and with a status of its own. */
final class Interruption {
    /** The kernel takes its time over removing hundreds of probes. */
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    private final CompletableFuture<Boolean> requested = new CompletableFuture<>();
    private final CompletableFuture<Integer> status = new CompletableFuture<>();

    private static volatile boolean isExiting;

    private Interruption() {}

    /** Ends the process. A signal that comes just before must not replace the status with its own. */
    static void exit(int status) {
        isExiting = true;
        System.exit(status);
    }

    /** Runs the work, which is to return soon after the future that it is given completes. */
    static int guard(java.util.function.ToIntFunction<CompletableFuture<?>> work) {
        Interruption interruption = new Interruption();
        Runtime.getRuntime().addShutdownHook(new Thread(interruption::holdExit));
        int result = Main.FAILED;
        try {
            result = work.applyAsInt(interruption.requested);
        } catch (Failure e) {
            Messages.report(e);
        } finally {
            interruption.status.complete(result);
        }
        return result;
    }

    private void holdExit() {
        if (!isExiting) {
            requested.complete(true);
            Runtime.getRuntime()
                    .halt(status.completeOnTimeout(Main.FAILED, PATIENCE.toSeconds(), TimeUnit.SECONDS)
                            .join());
        }
    }
}
