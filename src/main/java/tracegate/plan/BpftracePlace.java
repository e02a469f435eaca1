package tracegate.plan;

import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.plan.request.Sampling;
import tracegate.plan.request.Where;
import tracegate.platform.support.Failure;

/** Answers a place that was written as for bpftrace with the same place in Tracegate's words. */
public final class BpftracePlace {
    /** A predicate or an action. The braces of a pattern have no space before them. */
    private static final Pattern PROGRAM = Pattern.compile("(?s)\\s[/{].*");

    private static final List<Form> FORMS = List.of(
            Form.of("(?:tracepoint|t|kprobe|k|fentry|f|kfunc|uprobe|u):(.+)", "$1"),
            Form.of("(?:kretprobe|kr|fexit|fr|kretfunc|uretprobe|ur):(.+)", "$1" + Where.RETURN),
            Form.of("(?:rawtracepoint|rt):(?:\\w+:)?(.+)", "*:$1"),
            // Without its provider, the probe's name would be taken for a function's.
            Form.of("(?:usdt|U):([^:]+:[^:]+:[^:]+)", "$1"),
            Form.of("(?:profile|p):hz:(\\d+)", Sampling.PREFIX + "$1hz"),
            Form.of("(?:software|s|hardware|h):([a-z-]+:\\d+)", Sampling.PREFIX + "$1"));

    private record Form(Pattern theirs, String ours) {
        static Form of(String theirs, String ours) {
            return new Form(Pattern.compile(theirs), ours);
        }

        Optional<String> translate(String place) {
            Matcher parts = theirs.matcher(place);
            return parts.matches() ? Optional.of(parts.replaceFirst(ours)) : Optional.empty();
        }
    }

    private BpftracePlace() {}

    /** For a place that was not found, since a module or a system of events may have one of these names. */
    public static Optional<Failure> refusal(String typed, boolean onReturn) {
        String place = PROGRAM.matcher(typed).replaceFirst("").strip();
        String rest = place.equals(typed.strip()) ? "" : ", and the rest as options, such as --if, --collect and --by";
        return FORMS.stream()
                .flatMap(form -> form.translate(place).stream())
                .findFirst()
                .map(ours -> onReturn && !ours.endsWith(Where.RETURN) ? ours + Where.RETURN : ours)
                .map(ours ->
                        new Failure("'" + place + "' is bpftrace's name for a place", "write '" + ours + "'" + rest));
    }
}
