package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A GDB that stays up between tests, because starting one in or against a guest is slow. */
public final class LiveGdb {
    private static final String MARK = "@@ done";
    private static final Duration PATIENCE = Duration.ofMinutes(4);

    private final Process process;
    private final BufferedReader output;

    /** The shell command must start GDB with no -batch. It ends when this JVM does, on end of input. */
    public LiveGdb(String shellCommand) {
        try {
            process = new ProcessBuilder("sh", "-c", "exec " + shellCommand)
                    .redirectErrorStream(true)
                    .start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        output = process.inputReader(UTF_8);
        run("set prompt\nset confirm off\nset pagination off\nset width 0");
    }

    /** Types the commands, and gives what GDB has printed by the time it is through. An error ends only its command. */
    public Transcript run(String commands) {
        return run(commands, PATIENCE);
    }

    public Transcript run(String commands, Duration patience) {
        StringWriter text = new StringWriter();
        CompletableFuture<Boolean> reading = CompletableFuture.supplyAsync(
                () -> readToMark(text), task -> Thread.ofPlatform().daemon().start(task));
        try {
            process.getOutputStream().write((commands.strip() + "\necho \\n" + MARK + "\\n\n").getBytes(UTF_8));
            process.getOutputStream().flush();
        } catch (IOException e) {
            throw new AssertionError("GDB has gone, after:\n" + text, e);
        }
        assertThat(reading.completeOnTimeout(false, patience.toSeconds(), TimeUnit.SECONDS)
                        .join())
                .as("GDB finishes:%n%s%nso far:%n%s", commands, text)
                .isTrue();
        return new Transcript(text.toString());
    }

    public void quit() {
        try {
            process.getOutputStream().close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        process.onExit().join();
    }

    private boolean readToMark(StringWriter text) {
        try {
            for (String line = output.readLine(); line != null; line = output.readLine()) {
                if (line.equals(MARK)) {
                    return true;
                }
                text.append(line.replaceFirst("^>+", "")).append('\n');
            }
            return false;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
