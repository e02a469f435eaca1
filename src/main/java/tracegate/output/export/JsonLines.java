package tracegate.output.export;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.io.SerializedString;
import java.io.IOException;
import java.io.OutputStream;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.UnaryOperator;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.tables.Table;
import tracegate.result.values.Column;
import tracegate.result.values.Hit;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Reading;

/** A JSON object for each hit, on a line of its own. */
public final class JsonLines implements CallJoiner.CallWriter {
    // Jackson copies these names as bytes, and would otherwise escape each again for every line.
    private static final SerializableString TIME = new SerializedString("time");
    private static final SerializableString HOST = new SerializedString("host");
    private static final SerializableString CPU = new SerializedString("cpu");
    private static final SerializableString TID = new SerializedString("tid");
    private static final SerializableString COMM = new SerializedString("comm");
    private static final SerializableString EVENT = new SerializedString("event");
    private static final SerializableString VALUES = new SerializedString("values");

    private final LineBuffer out;
    private final JsonGenerator json;
    private final HitSource source;
    private final Optional<Repeated> host;
    private final Optional<TimeOfDay> wall;
    private final Remembered<String, Repeated> task = new Remembered<>(comm -> Repeated.of(TracedText.decoded(comm)));
    private final IdentityHashMap<HitSchema, Labels> labels = new IdentityHashMap<>();

    /** A text that many lines have. */
    private record Repeated(String text, Optional<SerializableString> prepared) {
        static Repeated of(String text) {
            return new Repeated(text, DatumJson.prepared(text));
        }

        void writeAsName(JsonGenerator json) throws IOException {
            if (prepared.isPresent()) {
                json.writeFieldName(prepared.get());
            } else {
                json.writeFieldName(text);
            }
        }

        void writeAsValue(JsonGenerator json) throws IOException {
            if (prepared.isPresent()) {
                json.writeString(prepared.get());
            } else {
                json.writeString(text);
            }
        }
    }

    private record Labels(Repeated title, List<Repeated> keys) {
        static Labels of(HitSchema schema) {
            return new Labels(
                    Repeated.of(schema.title()),
                    schema.keys().stream().map(Repeated::of).toList());
        }
    }

    public JsonLines(OutputStream out, Optional<TimeOfDay> wall) throws IOException {
        this(out, wall, HitSource.HERE);
    }

    JsonLines(OutputStream out, Optional<TimeOfDay> wall, HitSource source) throws IOException {
        this.source = source;
        this.host = source.host().map(Repeated::of);
        this.wall = wall;
        this.out = new LineBuffer(out);
        this.json = DatumJson.openUnbuffered(this.out);
    }

    @Override
    public void write(Hit hit) throws IOException {
        json.writeStartObject();
        writeHeader(hit);
        Labels own = labels.computeIfAbsent(hit.schema(), Labels::of);
        json.writeFieldName(EVENT);
        own.title().writeAsValue(json);
        json.writeFieldName(VALUES);
        json.writeStartObject();
        for (int i = 0; i < hit.values().size(); i++) {
            own.keys().get(i).writeAsName(json);
            DatumJson.write(json, hit.values().get(i));
        }
        json.writeEndObject();
        for (int i = 0; i < hit.values().size(); i++) {
            if (hit.values().get(i) instanceof Datum.Stack stack) {
                Column column = hit.schema().columns().get(i);
                DatumJson.writeSources(
                        json, column.reading() instanceof Reading.Callers ? "$bt" : column.name(), stack);
            }
        }
        if (hit.trail().isPresent()) {
            new TrailJson(json, UnaryOperator.identity()).write(hit.trail().get());
        }
        json.writeEndObject();
        json.flush();
        out.endLine();
    }

    @Override
    public void write(JoinedCall call) throws IOException {
        Hit last = call.hits().getLast();
        json.writeStartObject();
        writeHeader(last);
        json.writeStringField("event", last.schema().title());
        json.writeObjectFieldStart("values");
        json.writeStringField("call", JoinedCall.nameOf(last));
        for (JoinedCall.Value argument : call.arguments()) {
            json.writeFieldName(argument.column().name());
            DatumJson.write(json, argument.datum());
        }
        json.writeFieldName("ret");
        DatumJson.write(json, call.result().map(JoinedCall.Value::datum).orElse(Datum.ABSENT));
        json.writeFieldName("elapsed");
        if (call.elapsed().isPresent()) {
            json.writeNumber(call.elapsed().getAsLong());
        } else {
            json.writeNull();
        }
        json.writeEndObject();
        if (call.state() == JoinedCall.State.UNFINISHED || call.state() == JoinedCall.State.RESUMED) {
            json.writeBooleanField(call.state().name().toLowerCase(Locale.ROOT), true);
        }
        json.writeEndObject();
        json.flush();
        out.endLine();
    }

    private void writeHeader(Hit hit) throws IOException {
        json.writeFieldName(TIME);
        if (hit.frame().time() == 0) {
            json.writeNull();
        } else {
            json.writeNumber(source.timeOf(hit));
        }
        if (wall.isPresent()) {
            json.writeStringField(TimeOfDay.JSON_KEY, wall.get().withDate(source.timeOf(hit)));
        }
        if (host.isPresent()) {
            json.writeFieldName(HOST);
            host.get().writeAsValue(json);
        }
        json.writeFieldName(CPU);
        json.writeNumber(hit.frame().cpu());
        json.writeFieldName(TID);
        json.writeNumber(hit.frame().thread());
        json.writeFieldName(COMM);
        task.of(hit.comm()).writeAsValue(json);
    }

    @Override
    public void write(Table table) throws IOException {
        new TableJson(json, DatumText.PLAIN, wall).write(List.of(table), false);
        json.flush();
        out.drain();
    }

    @Override
    public void flush() throws IOException {
        out.drain();
    }
}
