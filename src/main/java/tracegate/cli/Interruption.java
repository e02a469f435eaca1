package tracegate.cli;

import java.time.Duration;
import java.util.OptionalInt;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;

/** Lets a command end in good order after Ctrl-C, SIGTERM or SIGHUP, and with a status of its own. */
final class Interruption {
    /** The kernel takes its time over removing hundreds of probes. */
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    private final CompletableFuture<Boolean> requested = new CompletableFuture<>();
    /** Empty if the work was given up, which leaves the status to the signal. */
    private final CompletableFuture<OptionalInt> status = new CompletableFuture<>();

    private static volatile boolean isExiting;
    private static volatile @Nullable Interruption current;

    private Interruption() {}

    /** Ends the process. A signal that comes just before must not replace the status with its own. */
    static void exit(int status) {
        isExiting = true;
        System.exit(status);
    }

    /** Ends the process after a thread has died, also while a signal is waiting for that thread's work. */
    static void abandon() {
        Interruption waiting = current;
        if (waiting != null) {
            waiting.status.complete(OptionalInt.of(Main.FAILED));
        }
        exit(Main.FAILED);
    }

    /** Runs the work, which is to return or be cancelled soon after the future that it is given completes. */
    static int guard(ToIntFunction<CompletableFuture<?>> work) {
        Interruption interruption = new Interruption();
        current = interruption;
        Runtime.getRuntime().addShutdownHook(new Thread(interruption::holdExit));
        OptionalInt result = OptionalInt.of(Main.FAILED);
        try {
            result = OptionalInt.of(work.applyAsInt(interruption.requested));
        } catch (CancellationException _) {
            result = OptionalInt.empty();
        } catch (Failure e) {
            Messages.report(e);
        } finally {
            interruption.status.complete(result);
        }
        return result.orElse(Main.FAILED);
    }

    private void holdExit() {
        if (!isExiting) {
            requested.complete(true);
            status.orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS)
                    .exceptionally(_ -> OptionalInt.of(giveUp()))
                    .join()
                    .ifPresent(Runtime.getRuntime()::halt);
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
