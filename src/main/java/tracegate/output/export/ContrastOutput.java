package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import tracegate.platform.support.Text;
import tracegate.result.data.TracedText;
import tracegate.result.values.Contrast;
import tracegate.result.values.Trail;

/** Writes what tells two groups of calls apart, as text or as an object for each line. */
public record ContrastOutput(OutputStream out, DatumText text, boolean isJson) {
    public void write(Contrast contrast) throws IOException {
        if (isJson) {
            writeJson(contrast);
        } else {
            out.write(linesOf(contrast).stream()
                    .map(line -> line.stripTrailing() + "\n")
                    .collect(Collectors.joining())
                    .getBytes(UTF_8));
        }
        out.flush();
    }

    private List<String> linesOf(Contrast contrast) {
        List<String> lines = new ArrayList<>(List.of("%s: %s with %s, and %,d without"
                .formatted(
                        TracedText.oneLine(contrast.event()),
                        Text.count(contrast.withCalls(), "call"),
                        TracedText.oneLine(contrast.condition()),
                        contrast.withoutCalls())));
        if (!contrast.findings().isEmpty()) {
            lines.add("with  without  ran");
        }
        String indent = " ".repeat("with  without  ".length());
        for (Contrast.Finding finding : contrast.findings()) {
            lines.add("%4s  %7s  %s"
                    .formatted(percentOf(finding.with()), percentOf(finding.without()), describe(finding.position())));
            finding.test()
                    .filter(test -> !test.equals(finding.position()))
                    .ifPresent(test -> lines.add(indent + "  after " + describe(test)));
            exampleOf(finding.with()).ifPresent(values -> lines.add(indent + "  one call with: " + values));
            exampleOf(finding.without()).ifPresent(values -> lines.add(indent + "  one call without: " + values));
        }
        return lines;
    }

    /** Only all and none are shown as 100% and 0%. */
    private static String percentOf(Contrast.Group group) {
        long percent = Math.round(100 * group.share());
        return (group.ran() == 0 || group.ran() == group.calls() ? percent : Math.clamp(percent, 1, 99)) + "%";
    }

    private static String describe(Trail.Position position) {
        return (TrailText.placeOf(position)
                + (position instanceof Trail.InSource source ? "  " + TracedText.oneLine(source.text()) : ""));
    }

    private Optional<String> exampleOf(Contrast.Group group) {
        return Optional.of(group.example())
                .filter(values -> !values.isEmpty())
                .map(values -> new TrailText(text).valuesOf(values, " "));
    }

    private void writeJson(Contrast contrast) throws IOException {
        JsonGenerator json = DatumJson.open(out);
        TrailJson parts = new TrailJson(json, UnaryOperator.identity());
        for (Contrast.Finding finding : contrast.findings()) {
            json.writeStartObject();
            json.writeStringField("event", contrast.event());
            parts.writePosition(finding.position());
            for (Map.Entry<String, Contrast.Group> group :
                    List.of(Map.entry("with", finding.with()), Map.entry("without", finding.without()))) {
                json.writeObjectFieldStart(group.getKey());
                json.writeNumberField("calls", group.getValue().calls());
                json.writeNumberField("ran", group.getValue().ran());
                if (!group.getValue().example().isEmpty()) {
                    parts.writeValues("example", group.getValue().example());
                }
                json.writeEndObject();
            }
            if (finding.test().isPresent()) {
                json.writeObjectFieldStart("after");
                parts.writePosition(finding.test().get());
                json.writeEndObject();
            }
            json.writeEndObject();
            json.writeRaw('\n');
        }
        json.flush();
    }
}
