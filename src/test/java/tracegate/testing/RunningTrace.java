package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A {@code tracegate trace} with no command, whose probes are in. */
public final class RunningTrace implements AutoCloseable {
    private final Path out = Scratch.path("out");
    private final Process process;
    private final BufferedReader errors;
    private final StringBuilder said = new StringBuilder();

    /** Returns once it says that it is tracing, or has ended. */
    public RunningTrace(List<String> arguments) throws IOException {
        process = new ProcessBuilder(Stream.concat(Stream.of(Tracegate.LAUNCHER, "trace"), arguments.stream())
                        .toList())
                .redirectOutput(out.toFile())
                .start();
        errors = process.errorReader(UTF_8);
        for (String line = errors.readLine();
                line != null && !line.endsWith("Ctrl-C ends it");
                line = errors.readLine()) {
            said.append(line).append('\n');
        }
    }

    public Outcome end() throws IOException {
        process.toHandle().destroy();
        return awaitEnd();
    }

    /** For a run that ends by itself. */
    public Outcome awaitEnd() throws IOException {
        errors.lines().forEach(line -> said.append(line).append('\n'));
        return new Outcome(process.onExit().join().exitValue(), Files.readString(out), said.toString());
    }

    @Override
    public void close() {
        process.destroyForcibly();
    }
}
