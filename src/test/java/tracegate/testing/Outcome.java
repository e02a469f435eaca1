package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** What a command printed, and how it ended. */
public record Outcome(int status, String out, String err) {
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    public static Outcome of(String... command) {
        return of(new ProcessBuilder(command));
    }

    public static Outcome of(ProcessBuilder command) {
        return of(command, PATIENCE);
    }

    public static Outcome of(ProcessBuilder command, Duration patience) {
        try {
            Path out = Files.createTempFile("tracegate-test", ".out");
            Path err = Files.createTempFile("tracegate-test", ".err");
            Process process = command.redirectOutput(out.toFile())
                    .redirectError(err.toFile())
                    .start();
            try {
                process.getOutputStream().close();
                boolean ended = process.waitFor(patience);
                Outcome outcome = new Outcome(ended ? process.exitValue() : -1, textOf(out), textOf(err));
                assertThat(ended)
                        .as("%s ends; so far: %s", command.command(), outcome)
                        .isTrue();
                return outcome;
            } finally {
                process.descendants().forEach(ProcessHandle::destroyForcibly);
                process.destroyForcibly();
                Files.delete(out);
                Files.delete(err);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            throw new AssertionError(e);
        }
    }

    private static String textOf(Path file) throws IOException {
        return new String(Files.readAllBytes(file), UTF_8);
    }
}
