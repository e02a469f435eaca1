package tracegate.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import tracegate.values.Datum;
import tracegate.values.Hit;
import tracegate.values.TracedText;

/** A line for each hit, and below it the call stack if there is one. */
public final class TextLines implements HitWriter {
    private static final long MICROS_PER_SECOND = 1_000_000;

    private static final Datum.Stack NO_STACK = new Datum.Stack(List.of(), List.of());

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
        Datum.Stack callers = NO_STACK;
        for (int i = 0; i < hit.values().size(); i++) {
            Datum value = hit.values().get(i);
            if (value instanceof Datum.Stack stack) {
                callers = stack;
            } else if (value instanceof Datum.EventData) {
                line.append(' ').append(text.of(value));
            } else {
                String name = TracedText.oneLine(hit.schema().columns().get(i).name());
                line.append(' ').append(name).append('=').append(text.of(value));
            }
        }
        for (int i = 0; i < callers.callers().size(); i++) {
            String source = callers.lines().get(i);
            line.append("\n        ")
                    .append(TracedText.oneLine(callers.callers().get(i) + (source.isEmpty() ? "" : " at " + source)));
        }
        out.write(line.append('\n').toString().getBytes(UTF_8));
    }

    private void appendHeader(Hit hit) {
        long micros = hit.frame().time() / 1000;
        line.append(micros / MICROS_PER_SECOND).append('.');
        appendPadded(micros % MICROS_PER_SECOND, 6);
        line.append(" [");
        appendPadded(hit.frame().cpu(), 3);
        line.append("] ")
                .append(TracedText.harmless(hit.comm()))
                .append('/')
                .append(hit.frame().thread());
        line.append(' ').append(TracedText.oneLine(hit.schema().title())).append(':');
    }

    private void appendPadded(long number, int width) {
        String digits = Long.toString(number);
        line.repeat('0', Math.max(0, width - digits.length())).append(digits);
    }

    @Override
    public void flush() throws IOException {
        out.flush();
    }
}
