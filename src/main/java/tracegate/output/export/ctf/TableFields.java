package tracegate.output.export.ctf;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import tracegate.output.export.DatumText;
import tracegate.output.export.RowNumbers;
import tracegate.output.export.TableText;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;

/** A table as the fields of events: one for each row, or for each bucket of a histogram. Keys are text, since their types may vary. */
final class TableFields {
    private TableFields() {}

    static List<List<Datum.Named>> of(Table table) {
        TableSpec spec = table.spec();
        List<List<Datum.Named>> events = new ArrayList<>();
        for (Table.Row row : table.rows()) {
            List<Datum.Named> fields = new ArrayList<>();
            for (int i = 0; i < spec.keys().size(); i++) {
                Datum key = row.keys().get(i);
                fields.add(new Datum.Named(
                        spec.keys().get(i),
                        key instanceof Datum.Chars ? key : new Datum.Label(DatumText.PLAIN.of(key))));
            }
            if (spec.measure().kind() == Measure.Kind.HISTOGRAM) {
                row.buckets()
                        .forEach(bucket -> events.add(Stream.concat(
                                        fields.stream(),
                                        Stream.of(
                                                new Datum.Named(
                                                        "bucket",
                                                        new Datum.Label(TableText.labelOf(bucket, DatumText.PLAIN))),
                                                number("count", bucket.count())))
                                .toList()));
            } else {
                RowNumbers.of(row, spec).forEach((name, value) -> fields.add(number(name, value.longValue())));
                events.add(fields);
            }
        }
        return events;
    }

    private static Datum.Named number(String name, long value) {
        return new Datum.Named(name, new Datum.Int(value, new CType.Int(Long.BYTES, true)));
    }
}
