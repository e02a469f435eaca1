package tracegate.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** A GDB that takes one script after another. */
final class Gdb implements AutoCloseable {
    static final List<String> OPTIONS = List.of(
            "-q", "-nx", "-ex", "set confirm off", "-ex", "set prompt", "-ex", "set width 0", "-ex", "set height 0");
    static final String LARGEST_BUFFER = "set trace-buffer-size " + Integer.MAX_VALUE;

    private static final String SUCCEEDED = "<succeeded>";
    private static final String ENDED = "<ended>";

    private final Path script = Scratch.path("script.gdb");
    private final Dialogue dialogue;
    private final UnaryOperator<Path> delivery;

    Gdb(ProcessBuilder command) {
        this(command, UnaryOperator.identity());
    }

    /** For a GDB elsewhere: {@code delivery} takes a script there, and gives its path. */
    Gdb(ProcessBuilder command, UnaryOperator<Path> delivery) {
        this.dialogue = new Dialogue(command);
        this.delivery = delivery;
    }

    static Gdb plain() {
        return new Gdb(new ProcessBuilder(
                Stream.concat(Stream.of("gdb"), OPTIONS.stream()).toList()));
    }

    /** The command line of {@code tracegate gdb}, with a process as its scope. */
    static ProcessBuilder tracing(long pid, String... options) {
        List<String> command = new ArrayList<>(List.of(Tracegate.LAUNCHER, "gdb", "--pid", Long.toString(pid)));
        command.addAll(List.of(options));
        command.add("--");
        command.addAll(OPTIONS);
        return new ProcessBuilder(command);
    }

    /** Runs the commands, and fails if one of them does. */
    Transcript run(String... commands) {
        String text = String.join("\n", commands);
        try {
            Files.writeString(script, text + "\necho " + SUCCEEDED + "\\n\n");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        dialogue.say("source " + delivery.apply(script) + "\necho " + ENDED + "\\n");
        String output = dialogue.readThrough(ENDED);
        if (!output.contains(SUCCEEDED)) {
            throw new IllegalStateException("GDB failed at:\n" + text + "\n" + output);
        }
        return new Transcript(output);
    }

    long value(String expression) {
        return Long.parseLong(
                run("printf \"=%ld\\n\", " + expression).matches("=(-?\\d+)").getLast());
    }

    /** Defines a tracepoint, and gives its number. */
    long define(String tracepoint) {
        run(tracepoint);
        return value("$tpnum");
    }

    /** The frames of the whole run, from any stub. */
    long frames() {
        return Long.parseLong(run("tstatus")
                .matches("(?:Collected|Buffer contains) (\\d+) trace frames")
                .getFirst());
    }

    long framesOf(long tracepoint) {
        return run("monitor stats").matches("tracepoint " + tracepoint + ", .*?: ([\\d,]+) frame").stream()
                .mapToLong(frames -> Long.parseLong(frames.replace(",", "")))
                .sum();
    }

    double peakMegabytes() throws IOException {
        return dialogue.peakMegabytes();
    }

    @Override
    public void close() {
        dialogue.close();
    }
}
