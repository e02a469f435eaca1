package tracegate.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import tracegate.testing.Transcript;

/** A process that is spoken to in lines. What it says on either stream is read as one. */
final class Dialogue implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(3);

    private final Process process;

    Dialogue(List<String> command) {
        this(new ProcessBuilder(command));
    }

    Dialogue(ProcessBuilder command) {
        try {
            process = command.redirectErrorStream(true).start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    long pid() {
        return process.pid();
    }

    void say(String line) {
        try {
            process.outputWriter().append(line).append('\n').flush();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Everything up to and including the first line that contains the text. */
    String readThrough(String text) {
        CompletableFuture<Void> answered = new CompletableFuture<>();
        var _ = answered.orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS).exceptionally(_ -> kill());
        StringBuilder heard = new StringBuilder();
        try {
            for (String line; (line = process.inputReader().readLine()) != null; ) {
                heard.append(line).append('\n');
                if (line.contains(text)) {
                    return heard.toString();
                }
            }
            throw new IllegalStateException("the process ended or hung before it said '" + text + "':\n" + heard);
        } catch (IOException e) {
            throw new UncheckedIOException(heard.toString(), e);
        } finally {
            answered.complete(null);
        }
    }

    String readLine() {
        return readThrough("").strip();
    }

    /** The most memory that it has had resident. */
    double peakMegabytes() throws IOException {
        String status = Files.readString(Path.of("/proc/" + pid() + "/status"));
        return Long.parseLong(new Transcript(status).matches("VmHWM:\\s+(\\d+)").getFirst()) * 1024 / 1e6;
    }

    double cpuSeconds() {
        return process.info().totalCpuDuration().orElseThrow().toMillis() / 1000.0;
    }

    /** Asks it to end; {@link #close} waits until it has. */
    void terminate() {
        process.toHandle().destroy();
    }

    @Override
    public void close() {
        try {
            process.getOutputStream().close();
            if (!process.waitFor(Duration.ofSeconds(30))) {
                kill();
            }
        } catch (IOException | InterruptedException _) {
            kill();
        }
    }

    private Void kill() {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
        return null;
    }
}
