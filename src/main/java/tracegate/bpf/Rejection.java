package tracegate.bpf;

import java.util.List;
import tracegate.linux.Errno;
import tracegate.support.Failure;

/** The kernel would not load a program. The message has the decisive line; {@link #log} has everything. */
public final class Rejection extends Failure {
    private static final long serialVersionUID = 1;

    private final String log;

    Rejection(Errno errno, String log) {
        super("the kernel refused the program: " + reason(errno, log), "run 'tracegate doctor' to see what it allows");
        this.log = log;
    }

    public String log() {
        return log;
    }

    // The verifier ends with its complaint and then a line of statistics.
    private static String reason(Errno errno, String log) {
        List<String> lines = log.lines()
                .filter(line -> !line.isBlank() && !line.startsWith("processed "))
                .toList();
        return lines.isEmpty() ? errno.toString() : lines.getLast();
    }
}
