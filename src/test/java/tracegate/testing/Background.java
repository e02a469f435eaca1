package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;

/** A command of this machine whose output a test watches as it comes. */
public final class Background implements AutoCloseable {
    private final Path out = Scratch.path("out");
    private final Path err = Scratch.path("err");
    private final Process process;

    /** The command leads a process group of its own, as one that is typed at a terminal does. */
    public Background(Map<String, String> environment, String command) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(
                "setsid", "env", "--default-signal=INT", "sh", "-c", "exec " + command.replace('\n', ' '));
        builder.environment().putAll(environment);
        process =
                builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
    }

    public long pid() {
        return process.pid();
    }

    /** Waits until what it has printed and said has the pattern in it, and gives all that. */
    public String await(String pattern) {
        Instant end = Instant.now().plus(Services.PATIENCE);
        while (process.isAlive()
                && Instant.now().isBefore(end)
                && !Pattern.compile(pattern).matcher(text(out) + text(err)).find()) {
            LockSupport.parkNanos(Duration.ofMillis(100).toNanos());
        }
        String all = text(out) + text(err);
        assertThat(all).containsPattern(pattern);
        return all;
    }

    public Outcome pressControlC() {
        Outcome.of("kill", "-INT", "--", "-" + process.pid());
        return awaitEnd();
    }

    public Outcome awaitEnd() {
        return new Outcome(
                process.onExit()
                        .orTimeout(Services.PATIENCE.toSeconds(), TimeUnit.SECONDS)
                        .join()
                        .exitValue(),
                text(out),
                text(err));
    }

    /** With SIGKILL, and not what it has started. */
    public void kill() {
        process.destroyForcibly().onExit().join();
    }

    private static String text(Path file) {
        try {
            return new String(Files.readAllBytes(file), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        kill();
    }
}
