package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs the real GDB and GCC. */
public final class Tools {
    private Tools() {}

    /** All that GDB prints for the commands, errors and warnings included. */
    public static String gdb(Path file, String... commands) {
        List<String> line = new ArrayList<>(List.of("gdb", "-nx", "-batch", file.toString()));
        for (String command : commands) {
            line.addAll(List.of("-ex", command));
        }
        return run(line);
    }

    public static Path compile(Path output, String source, String... options) throws IOException {
        Path file = Files.writeString(output.resolveSibling(output.getFileName() + ".c"), source);
        List<String> line = new ArrayList<>(List.of("gcc", "-o", output.toString(), file.toString()));
        line.addAll(List.of(options));
        String messages = run(line);
        assertThat(output).as(messages).exists();
        return output;
    }

    public static String run(List<String> command) {
        try {
            Process process =
                    new ProcessBuilder(command).redirectErrorStream(true).start();
            process.getOutputStream().close();
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            process.onExit().join();
            return output;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
