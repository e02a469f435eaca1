package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;

/** A running program that lives as src/test/c/rounds.h says. */
public final class Rounds implements AutoCloseable {
    private final Process process;
    private final BufferedReader output;

    public Rounds(String... command) throws IOException {
        process = new ProcessBuilder(command).redirectErrorStream(true).start();
        output = process.inputReader(UTF_8);
        assertThat(output.readLine()).isEqualTo("ready");
    }

    /** The line that the program prints when nothing traces it. */
    public static String resultOf(Path program) throws IOException {
        try (Rounds untraced = new Rounds(program.toString())) {
            return untraced.work();
        }
    }

    public String pid() {
        return Long.toString(process.pid());
    }

    /** Lets it do its work, and gives its result, or null if it died. */
    public String work() throws IOException {
        process.getOutputStream().write('\n');
        process.getOutputStream().flush();
        return output.readLine();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
