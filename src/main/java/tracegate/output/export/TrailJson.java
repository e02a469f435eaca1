package tracegate.output.export;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.result.data.Datum;
import tracegate.result.values.Trail;

/** A followed call as members of an object that is open. {@code adapt} changes each value first. */
record TrailJson(JsonGenerator json, UnaryOperator<Datum> adapt) {
    private static final Pattern SOURCE = Pattern.compile("(?s)(.*):(\\d{1,9})");

    void write(Trail trail) throws IOException {
        writeOrigin(trail);
        writeLines(trail);
        if (trail.hasCalls()) {
            writeCalls(trail.whole().calls());
        }
        writeEnd(trail.whole());
        writeGaps(trail);
    }

    void writeOrigin(Trail trail) throws IOException {
        if (trail.origin().isEmpty()) {
            return;
        }
        json.writeArrayFieldStart("origin");
        for (Trail.Hop hop : trail.origin()) {
            json.writeStartObject();
            json.writeStringField("function", hop.function());
            writeResult(hop.end());
            Matcher source = SOURCE.matcher(hop.source());
            if (source.matches()) {
                json.writeStringField("file", source.group(1));
                json.writeNumberField("line", Integer.parseInt(source.group(2)));
            }
            json.writeEndObject();
        }
        json.writeEndArray();
        writeStrings("messages", trail.messages());
    }

    void writeLines(Trail trail) throws IOException {
        if (trail.lines().isEmpty()) {
            return;
        }
        json.writeArrayFieldStart("lines");
        for (Trail.Line line : trail.lines().get()) {
            json.writeStartObject();
            writePosition(line.position());
            writeSight(line.sight());
            writeValues("changed", line.changed());
            json.writeEndObject();
        }
        json.writeEndArray();
    }

    void writeGaps(Trail trail) throws IOException {
        if (!trail.gaps().isEmpty()) {
            writeStrings(
                    "incomplete",
                    trail.gaps().stream()
                            .sorted()
                            .map(gap -> gap.name().toLowerCase(Locale.ROOT))
                            .toList());
        }
    }

    void writePosition(Trail.Position position) throws IOException {
        switch (position) {
            case Trail.InSource source -> {
                json.writeStringField("file", source.file());
                json.writeNumberField("line", source.line());
                if (!source.text().isEmpty()) {
                    json.writeStringField("text", source.text());
                }
                if (!source.inlined().isEmpty()) {
                    writeStrings("inlined", source.inlined());
                }
            }
            case Trail.InCode code -> {
                json.writeStringField("function", code.function());
                json.writeNumberField("offset", code.offset());
            }
        }
    }

    private void writeCalls(List<Trail.Call> calls) throws IOException {
        json.writeArrayFieldStart("calls");
        for (Trail.Call call : calls) {
            json.writeStartObject();
            json.writeStringField("function", call.function());
            writeFactsOf(call);
            writeCalls(call.calls());
            json.writeEndObject();
        }
        json.writeEndArray();
    }

    void writeFactsOf(Trail.Call call) throws IOException {
        writeValues("values", call.values().orElse(List.of()));
        writeEnd(call);
        writeSight(call.sight());
        writeIf("indirect", call.isIndirect());
        writeIf("not_followed", call.isOpaque());
    }

    void writeEnd(Trail.Call call) throws IOException {
        Trail.End end = call.end().orElse(null);
        if (end == null) {
            json.writeNullField("ret");
            json.writeNullField("elapsed");
            return;
        }
        writeResult(end);
        json.writeNumberField("elapsed", end.elapsed());
    }

    private void writeResult(Trail.End end) throws IOException {
        json.writeFieldName("ret");
        DatumJson.write(json, adapt.apply(end.result().orElse(Datum.ABSENT)));
        writeIf("untyped", !end.isTyped());
        if (!end.error().isEmpty()) {
            json.writeStringField("error", end.error());
        }
    }

    private void writeSight(Trail.Sight sight) throws IOException {
        writeIf("unseen", sight == Trail.Sight.UNSEEN);
        writeIf("perhaps", sight == Trail.Sight.UNSURE);
    }

    private void writeIf(String name, boolean holds) throws IOException {
        if (holds) {
            json.writeBooleanField(name, true);
        }
    }

    private void writeStrings(String name, List<String> all) throws IOException {
        json.writeFieldName(name);
        json.writeArray(all.toArray(String[]::new), 0, all.size());
    }

    void writeValues(String name, List<Datum.Named> values) throws IOException {
        json.writeFieldName(name);
        DatumJson.write(json, adapt.apply(new Datum.Struct(values)));
    }
}
