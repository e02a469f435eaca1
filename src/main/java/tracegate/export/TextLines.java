package tracegate.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.values.Datum;
import tracegate.values.Hit;
import tracegate.values.Reading;
import tracegate.values.TracedText;

/** A line for each hit, and below it the call stack if there is one. */
public final class TextLines implements HitWriter {
    private static final long MICROS_PER_SECOND = 1_000_000;

    private final OutputStream out;
    private final DatumText text;
    private final StringBuilder line = new StringBuilder();

    public TextLines(OutputStream out, DatumText text) {
        this.out = new BufferedOutputStream(out, 1 << 16);
        this.text = text;
    }

    @Override
    public void write(Hit hit) throws IOException {
        line.setLength(0);
        appendHeader(hit);
        List<String> callers = List.of();
        for (int i = 0; i < hit.values().size(); i++) {
            Datum value = hit.values().get(i);
            if (value instanceof Datum.Stack stack) {
                // The kernel's stack is inside the program's.
                boolean isOuter = hit.schema().columns().get(i).reading() instanceof Reading.UserCallers;
                callers = Stream.of(isOuter ? callers : linesOf(stack), isOuter ? linesOf(stack) : callers)
                        .flatMap(List::stream)
                        .toList();
            } else if (value instanceof Datum.EventData) {
                line.append(' ').append(text.of(value));
            } else {
                String name = TracedText.oneLine(hit.schema().columns().get(i).name());
                line.append(' ').append(name).append('=').append(text.of(value));
            }
        }
        callers.forEach(caller -> line.append("\n        ").append(caller));
        out.write(line.append('\n').toString().getBytes(UTF_8));
    }

    static List<String> linesOf(Datum.Stack stack) {
        return IntStream.range(0, stack.callers().size())
                .mapToObj(i -> TracedText.oneLine(stack.callers().get(i)
                        + (stack.lines().get(i).isEmpty()
                                ? ""
                                : " at " + stack.lines().get(i))))
                .toList();
    }

    static String timeOf(long nanos) {
        return appendTime(new StringBuilder(), nanos).toString();
    }

    private static StringBuilder appendTime(StringBuilder to, long nanos) {
        long micros = nanos / 1000;
        return appendPadded(to.append(micros / MICROS_PER_SECOND).append('.'), micros % MICROS_PER_SECOND, 6);
    }

    private void appendHeader(Hit hit) {
        appendTime(line, hit.frame().time()).append(" [");
        appendPadded(line, hit.frame().cpu(), 3);
        line.append("] ")
                .append(TracedText.harmless(hit.comm()))
                .append('/')
                .append(hit.frame().thread());
        line.append(' ').append(TracedText.oneLine(hit.schema().title())).append(':');
    }

    private static StringBuilder appendPadded(StringBuilder to, long number, int width) {
        String digits = Long.toString(number);
        return to.repeat('0', Math.max(0, width - digits.length())).append(digits);
    }

    @Override
    public void flush() throws IOException {
        out.flush();
    }
}
