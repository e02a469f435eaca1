package tracegate.export;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.io.SerializedString;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.function.UnaryOperator;
import tracegate.tables.Table;
import tracegate.values.Datum;
import tracegate.values.Hit;
import tracegate.values.TracedText;

/** A JSON object for each hit, on a line of its own. */
public final class JsonLines implements HitWriter {
    private static final SerializedString TIME = new SerializedString("time");
    private static final SerializedString CPU = new SerializedString("cpu");
    private static final SerializedString TID = new SerializedString("tid");
    private static final SerializedString COMM = new SerializedString("comm");
    private static final SerializedString EVENT = new SerializedString("event");
    private static final SerializedString VALUES = new SerializedString("values");

    private final JsonGenerator json;

    public JsonLines(OutputStream out) throws IOException {
        json = DatumJson.open(out);
    }

    @Override
    public void write(Hit hit) throws IOException {
        json.writeStartObject();
        json.writeFieldName(TIME);
        if (hit.frame().time() == 0) {
            json.writeNull();
        } else {
            json.writeNumber(hit.frame().time());
        }
        json.writeFieldName(CPU);
        json.writeNumber(hit.frame().cpu());
        json.writeFieldName(TID);
        json.writeNumber(hit.frame().thread());
        json.writeFieldName(COMM);
        json.writeString(TracedText.decoded(hit.comm()));
        json.writeFieldName(EVENT);
        json.writeString(hit.schema().title());
        json.writeFieldName(VALUES);
        json.writeStartObject();
        DatumJson.writeValues(json, hit, UnaryOperator.identity());
        json.writeEndObject();
        for (Datum value : hit.values()) {
            if (value instanceof Datum.Stack stack && stack.hasLines()) {
                writeSources(stack.lines());
            }
        }
        json.writeEndObject();
        json.writeRaw('\n');
    }

    @Override
    public void write(Table table) throws IOException {
        new TableJson(json, DatumText.PLAIN, true).write(List.of(table), false);
    }

    private void writeSources(List<String> lines) throws IOException {
        json.writeArrayFieldStart("bt_sources");
        for (String line : lines) {
            json.writeString(line.isEmpty() ? null : line);
        }
        json.writeEndArray();
    }

    @Override
    public void flush() throws IOException {
        json.flush();
    }
}
