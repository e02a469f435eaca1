package tracegate.output.export;

import java.util.HashMap;
import java.util.Map;
import tracegate.platform.linux.Errno;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.notation.Durations;
import tracegate.result.notation.Numbers;
import tracegate.target.kernel.Macros;

/** A system call in the form that strace has made familiar. */
final class CallText {
    /** The kernel's own codes start here. A program never sees those from ERESTARTSYS to ERESTART_RESTARTBLOCK. */
    private static final int FIRST_INTERNAL = 512;

    private static final int LAST_RESTART = 516;

    private final ColumnTexts glosses;
    private final DatumText text;
    private final Map<Integer, String> errors = new HashMap<>();

    CallText(ColumnTexts glosses, DatumText text) {
        this.glosses = glosses;
        this.text = text;
    }

    String of(JoinedCall call) {
        StringBuilder line = new StringBuilder(128)
                .append(' ')
                .append(TracedText.oneLine(JoinedCall.nameOf(call.hits().getFirst())))
                .append('(');
        String separator = "";
        for (JoinedCall.Value argument : call.arguments()) {
            String shown = textOf(argument);
            if (!shown.isEmpty()) {
                line.append(separator).append(shown);
                separator = ", ";
            }
        }
        if (call.state() == JoinedCall.State.UNFINISHED) {
            return line.append(") <unfinished>").toString();
        }
        line.append(") = ").append(call.result().map(this::resultOf).orElse("?"));
        call.elapsed()
                .ifPresent(nanos ->
                        line.append(" <").append(Durations.textOf(nanos)).append('>'));
        return line.append(call.state() == JoinedCall.State.RESUMED ? " <resumed>" : "")
                .toString();
    }

    private String textOf(JoinedCall.Value value) {
        return glosses.of(value.hit(), value.index())
                .orElseGet(() -> value.datum() instanceof Datum.Pointer(long address) && address == 0
                        ? "NULL"
                        : text.of(value.datum()));
    }

    private String resultOf(JoinedCall.Value result) {
        return result.datum() instanceof Datum.Int number && Numbers.isError(number.value())
                ? errors.computeIfAbsent((int) -number.value(), CallText::errorOf)
                : textOf(result);
    }

    private static String errorOf(int code) {
        String name = Macros.errorName(code).orElseGet(() -> "error " + code);
        if (code < FIRST_INTERNAL) {
            return "-1 " + name + " (" + TracedText.oneLine(new Errno(code).toString()) + ")";
        }
        return code <= LAST_RESTART ? "? " + name + " (a signal has interrupted it)" : "-1 " + name;
    }
}
