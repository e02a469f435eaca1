package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.tables.Table;
import tracegate.result.values.Hit;
import tracegate.result.values.HitSchema;

/** A line for each hit, and below it the call stack if there is one. */
public final class TextLines implements CallJoiner.CallWriter {
    private static final long MICROS_PER_SECOND = 1_000_000;

    private final LineBuffer out;
    private final DatumText text;
    private final HitSource source;
    private final byte[] host;
    private final Optional<TimeOfDay> wall;
    private final ColumnTexts glosses = new ColumnTexts();
    private final CallText calls;
    private final IdentityHashMap<HitSchema, Labels> labels = new IdentityHashMap<>();
    private final Remembered<String, byte[]> task =
            new Remembered<>(comm -> ("] " + TracedText.harmless(comm) + "/").getBytes(UTF_8));

    /** What all lines of a probe have: its title, and before each value its name. */
    private static final class Labels {
        final byte[] title;
        final List<byte[]> names;

        Labels(HitSchema schema) {
            title = (" " + TracedText.oneLine(schema.title()) + ":").getBytes(UTF_8);
            names = schema.columns().stream()
                    .map(column -> (" " + TracedText.oneLine(column.name()) + "=").getBytes(UTF_8))
                    .toList();
        }
    }

    public TextLines(OutputStream out, DatumText text, Optional<TimeOfDay> wall) {
        this(out, text, wall, HitSource.HERE);
    }

    TextLines(OutputStream out, DatumText text, Optional<TimeOfDay> wall, HitSource source) {
        this.source = source;
        this.host = source.host()
                .map(name -> TracedText.oneLine(name) + " ")
                .orElse("")
                .getBytes(UTF_8);
        this.wall = wall;
        this.out = new LineBuffer(out);
        this.text = text;
        this.calls = new CallText(glosses, text);
    }

    @Override
    public void write(Hit hit) throws IOException {
        Labels own = labels.computeIfAbsent(hit.schema(), Labels::new);
        writeHeader(hit);
        out.write(own.title);
        List<String> callers = List.of();
        for (int i = 0; i < hit.values().size(); i++) {
            Datum value = hit.values().get(i);
            if (value instanceof Datum.Stack stack) {
                // The kernel's stack is inside the program's.
                boolean isOuter = !stack.isOfKernel();
                callers = Stream.of(isOuter ? callers : linesOf(stack), isOuter ? linesOf(stack) : callers)
                        .flatMap(List::stream)
                        .toList();
            } else if (value instanceof Datum.EventData) {
                out.writeText(" " + text.of(value));
            } else {
                out.write(own.names.get(i));
                Optional<String> glossed = glosses.of(hit, i);
                if (glossed.isPresent() && !glossed.get().isEmpty()) {
                    out.writeText(glossed.get());
                } else {
                    writeValue(value);
                }
            }
        }
        for (String caller : callers) {
            out.writeText("\n        " + caller);
        }
        hit.trail().ifPresent(trail -> new TrailText(text).linesOf(trail).forEach(line -> out.writeText("\n" + line)));
        out.endLine();
    }

    @Override
    public void write(JoinedCall call) throws IOException {
        writeHeader(call.hits().getLast());
        out.writeText(calls.of(call));
        out.endLine();
    }

    @Override
    public void write(Table table) throws IOException {
        new PrintedTables(out, new TableText(text, wall)).write(List.of(table), false);
        out.drain();
    }

    private void writeValue(Datum value) {
        if (value instanceof Datum.Int number) {
            out.writeInteger(number);
        } else if (value instanceof Datum.Pointer(long address)) {
            out.write('0');
            out.write('x');
            out.writeHex(address);
        } else {
            out.writeText(text.of(value));
        }
    }

    static List<String> linesOf(Datum.Stack stack) {
        return stack.entries().stream()
                .map(entry -> TracedText.oneLine(entry.name() + (entry.line().isEmpty() ? "" : " at " + entry.line())))
                .toList();
    }

    static String timeOf(long nanos) {
        long micros = nanos / 1000;
        return micros / MICROS_PER_SECOND + "."
                + Long.toString(MICROS_PER_SECOND + micros % MICROS_PER_SECOND).substring(1);
    }

    private void writeHeader(Hit hit) {
        if (wall.isPresent()) {
            out.writeText(wall.get().text(source.timeOf(hit)));
        } else {
            long micros = source.timeOf(hit) / 1000;
            out.writeSigned(micros / MICROS_PER_SECOND);
            out.write('.');
            out.writeUnsigned(Math.abs(micros % MICROS_PER_SECOND), 6);
        }
        out.write(' ');
        out.write(host);
        out.write('[');
        out.writeUnsigned(hit.frame().cpu(), 3);
        out.write(task.of(hit.comm()));
        out.writeSigned(hit.frame().thread());
    }

    @Override
    public void flush() throws IOException {
        out.drain();
    }
}
