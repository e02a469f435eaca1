package tracegate.fleet;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.input.ProxyInputStream;
import tracegate.platform.support.Failure;

/** The local process through which one machine is reached. It is ended if the machine falls silent. */
final class Connection {
    /** For logging in, which may take a question to the user, and for starting Tracegate. */
    private static final Duration TIME_TO_START = Duration.ofMinutes(2);

    private static final Duration TIME_TO_EXIT = Duration.ofSeconds(5);

    private final Process process;
    private final CompletableFuture<String> said;
    private final BlockingQueue<Boolean> endings = new LinkedBlockingQueue<>();
    private volatile OptionalLong readingSince = OptionalLong.empty();
    private volatile Duration patience = TIME_TO_START;
    private volatile boolean hasAnswered;
    private volatile Optional<Failure> cause = Optional.empty();

    Connection(List<String> command, FarRequest request, Notes notes) {
        process = Subprocesses.start(command);
        said = CompletableFuture.supplyAsync(
                () -> notes.listen(request.host(), process.getErrorStream()),
                task -> Thread.ofPlatform().name("notes").daemon().start(task));
        Thread.ofPlatform().name("lifeline").daemon().start(() -> send(request));
    }

    private void send(FarRequest request) {
        try (OutputStream out = process.getOutputStream()) {
            out.write(request.line());
            out.flush();
            while (endings.poll(Lifeline.PULSE.toMillis(), TimeUnit.MILLISECONDS) == null) {
                out.write('\n');
                out.flush();
            }
        } catch (IOException | InterruptedException _) {
            // The reader learns why from the end of the process.
        }
    }

    /** Only the time that is spent waiting for the machine counts as its silence, and not that spent on blocked output. */
    InputStream input(Runnable atFirstByte) {
        return new BufferedInputStream(new ProxyInputStream(process.getInputStream()) {
            @Override
            protected void beforeRead(int wanted) {
                readingSince = OptionalLong.of(System.nanoTime());
            }

            @Override
            protected void afterRead(int taken) {
                readingSince = OptionalLong.empty();
                if (!hasAnswered && taken > 0) {
                    hasAnswered = true;
                    atFirstByte.run();
                }
            }

            @Override
            protected void handleIOException(IOException broken) {
                // The stream then reads as ended, so that an IOException always means a failure of the output.
            }
        });
    }

    boolean hasAnswered() {
        return hasAnswered;
    }

    void expectPulse() {
        patience = Lifeline.PATIENCE;
    }

    void cutIfSilent() {
        if (readingSince.stream().anyMatch(since -> System.nanoTime() - since > patience.toNanos())) {
            cut(new Failure(
                    "nothing came from it for " + patience.toSeconds() + " s",
                    "check the machine and the network; its probes go by themselves"));
        }
    }

    /** Has the far side end its run and send the rest. */
    void requestEnd() {
        endings.add(true);
    }

    synchronized void cut(Failure why) {
        if (cause.isEmpty()) {
            cause = Optional.of(why);
            Subprocesses.kill(process);
        }
    }

    /** Why the connection was ended from this side. */
    Optional<Failure> cause() {
        return cause;
    }

    /** Once the input has ended: the exit status. */
    int finish() throws InterruptedException {
        requestEnd();
        if (!process.waitFor(TIME_TO_EXIT)) {
            Subprocesses.kill(process);
        }
        return process.waitFor();
    }

    /** The end of its standard error. A master connection that ssh has left in the background may hold that open. */
    String lastWords() {
        return said.completeOnTimeout("", Lifeline.PULSE.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }
}
