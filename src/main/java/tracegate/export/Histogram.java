package tracegate.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import tracegate.values.Hit;
import tracegate.values.TracedText;

/** The distribution of one column, written when the run is over. */
public final class Histogram implements HitWriter {
    private static final int BAR_WIDTH = 40;
    private static final int MAX_LABEL_WIDTH = 48;

    private final OutputStream out;
    private final String column;
    private final boolean asJson;
    private final Buckets buckets;

    public Histogram(OutputStream out, String column, boolean asJson, DatumText text) {
        this.out = out;
        this.column = column;
        this.asJson = asJson;
        this.buckets = new Buckets(text);
    }

    @Override
    public void write(Hit hit) {
        for (int i = 0; i < hit.values().size(); i++) {
            if (hit.schema().columns().get(i).name().equals(column)) {
                buckets.add(hit.values().get(i));
                return;
            }
        }
    }

    @Override
    public void finish() throws IOException {
        if (asJson) {
            writeJson(buckets.rows());
        } else {
            out.write(drawing(buckets.rows()).getBytes(UTF_8));
        }
    }

    private String drawing(List<Buckets.Row> rows) {
        String title = TracedText.oneLine(column);
        int longest = rows.stream().mapToInt(row -> row.label().length()).reduce(title.length(), Math::max);
        String start = "%" + Math.min(longest, MAX_LABEL_WIDTH) + "s %10s";
        long most = rows.stream().mapToLong(Buckets.Row::count).max().orElse(1);
        StringBuilder text = new StringBuilder(start.formatted(title, "count")).append('\n');
        for (Buckets.Row row : rows) {
            text.append(start.formatted(row.label(), row.count()))
                    .append(" |")
                    .repeat('#', (int) Math.ceilDiv(row.count() * BAR_WIDTH, most))
                    .append('\n');
        }
        return text.toString();
    }

    private void writeJson(List<Buckets.Row> rows) throws IOException {
        JsonGenerator json = DatumJson.open(out);
        json.writeStartObject();
        json.writeStringField("histogram", column);
        json.writeArrayFieldStart("buckets");
        for (Buckets.Row row : rows) {
            json.writeStartObject();
            if (row.range().isEmpty()) {
                json.writeStringField("label", row.label());
            } else {
                json.writeNumberField("min", row.range().getFirst());
                json.writeNumberField("max", row.range().getLast());
            }
            json.writeNumberField("count", row.count());
            json.writeEndObject();
        }
        json.writeEndArray();
        json.writeEndObject();
        json.writeRaw('\n');
        json.flush();
    }
}
