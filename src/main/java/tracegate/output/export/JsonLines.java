package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import tracegate.result.tables.Table;
import tracegate.result.values.Datum;
import tracegate.result.values.Hit;
import tracegate.result.values.HitSchema;
import tracegate.result.values.TracedText;
import tracegate.result.values.Trail;

/** A JSON object for each hit, on a line of its own. */
public final class JsonLines implements HitWriter {
    private static final byte[] TIME = "{\"time\":".getBytes(UTF_8);
    private static final byte[] CPU = ",\"cpu\":".getBytes(UTF_8);
    private static final byte[] TID = ",\"tid\":".getBytes(UTF_8);

    private final LineBuffer out;
    private final JsonGenerator json;
    private final Optional<TimeOfDay> wall;
    private final IdentityHashMap<HitSchema, Labels> labels = new IdentityHashMap<>();
    private final Remembered<String, byte[]> task =
            new Remembered<>(comm -> (",\"comm\":" + DatumJson.quoted(TracedText.decoded(comm))).getBytes(UTF_8));

    /** What all lines of a probe have: its title, and before each value its key. */
    private static final class Labels {
        final byte[] title;
        final List<byte[]> keys;

        Labels(HitSchema schema) {
            title = (",\"event\":" + DatumJson.quoted(schema.title()) + ",\"values\":{").getBytes(UTF_8);
            keys = IntStream.range(0, schema.keys().size())
                    .mapToObj(i -> ((i == 0 ? "" : ",")
                                    + DatumJson.quoted(schema.keys().get(i)) + ":")
                            .getBytes(UTF_8))
                    .toList();
        }
    }

    public JsonLines(OutputStream out, Optional<TimeOfDay> wall) throws IOException {
        this.wall = wall;
        this.out = new LineBuffer(out);
        this.json = DatumJson.openUnbuffered(this.out);
    }

    @Override
    public void write(Hit hit) throws IOException {
        Labels own = labels.computeIfAbsent(hit.schema(), Labels::new);
        writeHeader(hit);
        out.write(own.title);
        for (int i = 0; i < hit.values().size(); i++) {
            out.write(own.keys.get(i));
            writeValue(hit.values().get(i));
        }
        out.write('}');
        for (Datum value : hit.values()) {
            if (value instanceof Datum.Stack stack && stack.hasLines()) {
                out.writeText(",\"bt_sources\":");
                writeValue(new Datum.Array(stack.lines().stream()
                        .map(line -> line.isEmpty() ? Datum.ABSENT : new Datum.Label(line))
                        .toList()));
            }
        }
        if (hit.trail().isPresent()) {
            writeTrail(hit.trail().get());
        }
        out.write('}');
        out.endLine();
    }

    /** The generator writes only whole objects, and these members belong to the hit's. */
    private void writeTrail(Trail trail) throws IOException {
        ByteArrayOutputStream object = new ByteArrayOutputStream();
        try (JsonGenerator members = DatumJson.openUnbuffered(object)) {
            members.writeStartObject();
            new TrailJson(members, UnaryOperator.identity()).write(trail);
        }
        out.write(',');
        out.write(object.toByteArray(), 1, object.size() - 2);
    }

    private void writeHeader(Hit hit) {
        out.write(TIME);
        if (hit.frame().time() == 0) {
            out.writeText("null");
        } else {
            out.writeSigned(hit.frame().time());
        }
        if (wall.isPresent()) {
            out.writeText(",\"" + TimeOfDay.JSON_KEY + "\":\""
                    + wall.get().withDate(hit.frame().time()) + '"');
        }
        out.write(CPU);
        out.writeSigned(hit.frame().cpu());
        out.write(TID);
        out.writeSigned(hit.frame().thread());
        out.write(task.of(hit.comm()));
    }

    private void writeValue(Datum value) throws IOException {
        if (value instanceof Datum.Int number) {
            out.writeInteger(number);
        } else if (value instanceof Datum.Pointer(long address)) {
            out.writeUnsigned(address, 1);
        } else {
            DatumJson.write(json, value);
            json.flush();
        }
    }

    @Override
    public void write(Table table) throws IOException {
        new TableJson(json, DatumText.PLAIN, true, wall).write(List.of(table), false);
        json.flush();
        out.drain();
    }

    @Override
    public void flush() throws IOException {
        out.drain();
    }
}
