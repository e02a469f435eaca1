package tracegate.platform.bpf;

import java.util.List;
import java.util.regex.Pattern;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;

/** The kernel would not load a program. The message has the decisive line; {@link #log} has everything. */
public final class Rejection extends Failure {
    private static final long serialVersionUID = 1;
    private static final Pattern TOO_LARGE = Pattern.compile("too (large|complex)");
    private static final Pattern TOO_NEW = Pattern.compile("(unknown|invalid) func|can be sleepable");

    private final String reason;
    private final String log;

    Rejection(SystemCallFailure cause, String log) {
        this(reason(cause.errno(), log), cause.remedy(), log);
    }

    private Rejection(String reason, String usualRemedy, String log) {
        super("the kernel refused the program: " + reason, log.isEmpty() ? usualRemedy : remedyFor(reason));
        this.reason = reason;
        this.log = log;
    }

    public String reason() {
        return reason;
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

    private static String remedyFor(String reason) {
        if (TOO_LARGE.matcher(reason).find()) {
            return "shorten the condition, or spread the actions over several tracepoints";
        }
        return TOO_NEW.matcher(reason).find()
                ? "this kernel lacks that feature, or withholds it; Linux 6.1 has all that Tracegate uses"
                : "trace another place, and please report this with the kernel's version";
    }
}
