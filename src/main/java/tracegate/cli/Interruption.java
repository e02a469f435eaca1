package tracegate.cli;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.ToIntFunction;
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
    static int guard(ToIntFunction<CompletableFuture<?>> work) {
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
                    .halt(status.orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS)
                            .exceptionally(_ -> giveUp())
                            .join());
        }
    }

    private static int giveUp() {
        Messages.report(new Failure(
                "the run has not ended " + PATIENCE.toMinutes()
                        + " minutes after the signal, so its output may be cut short",
                "write to a local file, or end it with --for, --count or --stop, which wait without limit"));
        return Main.FAILED;
    }
}
