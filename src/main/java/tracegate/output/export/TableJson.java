package tracegate.output.export;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;
import tracegate.result.data.Datum;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableOutput;
import tracegate.result.tables.TableSpec;

/** A JSON object for each row, on a line of its own.  */
public final class TableJson implements TableOutput {
    private final JsonGenerator json;
    private final DatumText text;
    private final Optional<TimeOfDay> wall;

    public TableJson(OutputStream out, DatumText text, Optional<TimeOfDay> wall) throws IOException {
        this(DatumJson.open(out), text, wall);
    }

    TableJson(JsonGenerator json, DatumText text, Optional<TimeOfDay> wall) {
        this.wall = wall;
        this.json = json;
        this.text = text;
    }

    @Override
    public void write(List<Table> tables, boolean isLast) throws IOException {
        for (Table table : tables) {
            for (Table.Row row : table.rows()) {
                json.writeStartObject();
                write(table, row);
                json.writeEndObject();
                json.writeRaw('\n');
            }
        }
        json.flush();
    }

    private void write(Table table, Table.Row row) throws IOException {
        TableSpec spec = table.spec();
        if (spec.isPeriodic()) {
            json.writeNumberField("time", table.time());
            if (wall.isPresent()) {
                json.writeStringField(TimeOfDay.JSON_KEY, wall.get().withDate(table.time()));
            }
        }
        json.writeStringField("event", spec.event());
        json.writeObjectFieldStart("by");
        for (int i = 0; i < spec.keys().size(); i++) {
            json.writeFieldName(spec.keys().get(i));
            DatumJson.write(json, row.keys().get(i));
        }
        json.writeEndObject();
        for (int i = 0; i < spec.keys().size(); i++) {
            if (row.keys().get(i) instanceof Datum.Stack stack) {
                DatumJson.writeSources(json, spec.keys().get(i), stack);
            }
        }
        json.writeNumberField("count", row.count());
        Measure.Kind kind = spec.measure().kind();
        if (spec.measures().size() > 1) {
            json.writeObjectFieldStart("measures");
            for (int i = 0; i < spec.measures().size(); i++) {
                json.writeObjectFieldStart(spec.measures().get(i).expression());
                writeAmounts(spec.measures().get(i), row.amounts().get(i), row.count());
                json.writeEndObject();
            }
            json.writeEndObject();
        } else if (kind.hasSum()) {
            writeAmounts(spec.measure(), row.amounts().getFirst(), row.count());
        }
        if (kind == Measure.Kind.HISTOGRAM) {
            writeBuckets(row.buckets());
        }
    }

    private void writeAmounts(Measure measure, Table.Amounts amounts, long count) throws IOException {
        json.writeNumberField("sum", amounts.sum());
        if (measure.kind() != Measure.Kind.STATS) {
            return;
        }
        if (count == 0) {
            for (String name : List.of("min", "max", "mean")) {
                json.writeNullField(name);
            }
            return;
        }
        json.writeNumberField("min", amounts.lowest());
        json.writeNumberField("max", amounts.highest());
        json.writeNumberField("mean", amounts.mean(count));
    }

    private void writeBuckets(List<Table.Bucket> buckets) throws IOException {
        json.writeArrayFieldStart("buckets");
        for (Table.Bucket bucket : buckets) {
            json.writeStartObject();
            switch (bucket) {
                case Table.ValueBucket alike -> json.writeStringField("label", text.of(alike.value()));
                case Table.Range range -> {
                    json.writeNumberField("min", range.lowest());
                    json.writeNumberField("max", range.highest());
                }
            }
            json.writeNumberField("count", bucket.count());
            json.writeEndObject();
        }
        json.writeEndArray();
    }
}
