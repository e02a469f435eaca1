package tracegate.trace.hidden;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import tracegate.gdb.launch.GdbProgram;
import tracegate.support.Failure;

/** A hidden GDB, driven through its machine interface, in which every argument is a quoted string and so stays data. */
public final class GdbMi implements AutoCloseable {
    /** GDB's own words for why a command failed. */
    static final class Complaint extends RuntimeException {
        private static final long serialVersionUID = 1;

        Complaint(String message) {
            super(message);
        }
    }

    private static final String ERROR = "^error,msg=";

    private final Process process;
    private final BufferedReader replies;
    private final StringBuilder console = new StringBuilder();

    public GdbMi(GdbProgram program) {
        // Scripts beside a symbol file, and downloads, have no place in a helper that the user does not see.
        process = program.start(program.command(List.of(
                        "-nx",
                        "-q",
                        "--interpreter=mi",
                        "-iex",
                        "set auto-load off",
                        "-iex",
                        "set debuginfod enabled off"))
                .redirectErrorStream(true));
        replies = process.inputReader(ISO_8859_1);
    }

    Process process() {
        return process;
    }

    /** Runs an ordinary command, and gives what it printed. */
    String console(String command) {
        run("-interpreter-exec", "console", command);
        return console.toString();
    }

    /** Runs an MI command, and gives its result record. */
    String run(String operation, String... arguments) {
        send(operation, arguments);
        return await();
    }

    void send(String operation, String... arguments) {
        String line = operation
                + Arrays.stream(arguments)
                        .map(argument -> " " + quoted(argument))
                        .collect(joining());
        try {
            process.getOutputStream().write((line + "\n").getBytes(UTF_8));
            process.getOutputStream().flush();
        } catch (IOException e) {
            throw died(e);
        }
    }

    /** The result of the oldest command that was sent and not yet awaited. */
    String await() {
        console.setLength(0);
        try {
            for (String line = replies.readLine(); line != null; line = replies.readLine()) {
                if (line.startsWith("~\"") || line.startsWith("@\"")) {
                    console.append(unquoted(line.substring(1)));
                } else if (line.startsWith(ERROR)) {
                    String message = unquoted(line.substring(ERROR.length()));
                    throw new Complaint(
                            console.indexOf("tracegate: ") >= 0
                                    ? console.toString().strip()
                                    : message);
                } else if (line.startsWith("^")) {
                    return line;
                }
            }
        } catch (IOException e) {
            throw died(e);
        }
        throw died(new EOFException("it ended"));
    }

    private Failure died(IOException cause) {
        return Failure.of(
                "GDB failed while compiling the expressions", cause, "try them in 'tracegate gdb' to see why");
    }

    private static String quoted(String text) {
        return '"'
                + text.replace("\\", "\\\\")
                        .replace("\"", "\\\"")
                        .replace("\n", "\\n")
                        .replace("\r", "\\r")
                + '"';
    }

    /** The C string at the start of the text. */
    private static String unquoted(String text) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        int i = 1;
        while (i < text.length() && text.charAt(i) != '"') {
            char next = text.charAt(i++);
            if (next == '\\' && Character.isDigit(text.charAt(i))) {
                bytes.write(Integer.parseInt(text, i, i + 3, 8));
                i += 3;
            } else if (next == '\\') {
                char escaped = text.charAt(i++);
                bytes.write(escaped == 'n' ? '\n' : escaped == 't' ? '\t' : escaped);
            } else {
                bytes.write(next);
            }
        }
        return bytes.toString(UTF_8);
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
