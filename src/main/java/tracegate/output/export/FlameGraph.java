package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.io.StringWriter;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import tracegate.platform.support.Resources;
import tracegate.platform.support.Text;
import tracegate.target.unwind.StackEntry;

/** A flame graph as one HTML file. Traced text reaches the page only as JSON, which its script shows as plain text. */
public final class FlameGraph {
    private static final String PAGE = "flamegraph.html";
    private static final Comparator<StackEntry> BY_NAME =
            Comparator.comparing(StackEntry::name).thenComparing(StackEntry::owner);
    private static final Comparator<List<StackEntry>> BY_FRAMES =
            (a, b) -> Arrays.compare(a.toArray(StackEntry[]::new), b.toArray(StackEntry[]::new), BY_NAME);

    private FlameGraph() {}

    /** Each stack has its outermost frame first. A stack whose weight is not positive has no width, and is left out. */
    public static void write(OutputStream out, String title, String unit, Map<List<StackEntry>, Long> stacks)
            throws IOException {
        // Only a "<" can end a script element or change how it is parsed.
        String data = json(title, unit, stacks).replace("<", "\\u003c");
        out.write(Resources.text(FlameGraph.class, PAGE).replace("@DATA@", data).getBytes(UTF_8));
        out.flush();
    }

    /** A stack is its weight, how many frames it shares with the stack before, and the numbers of the other frames' names. */
    private static String json(String title, String unit, Map<List<StackEntry>, Long> stacks) throws IOException {
        StringWriter text = new StringWriter();
        Map<StackEntry, Integer> numbers = new LinkedHashMap<>();
        try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
            json.writeStartObject();
            json.writeStringField("title", shown(title));
            json.writeStringField("unit", shown(unit));
            json.writeArrayFieldStart("stacks");
            List<StackEntry> previous = List.of();
            for (Map.Entry<List<StackEntry>, Long> stack : widthsInOrder(stacks)) {
                List<StackEntry> frames = stack.getKey();
                int shared = Math.max(0, Arrays.mismatch(previous.toArray(), frames.toArray()));
                json.writeStartArray();
                json.writeNumber(stack.getValue());
                json.writeNumber(shared);
                for (StackEntry name : frames.subList(shared, frames.size())) {
                    json.writeNumber(numbers.computeIfAbsent(name, _ -> numbers.size()));
                }
                json.writeEndArray();
                previous = frames;
            }
            json.writeEndArray();
            json.writeArrayFieldStart("names");
            for (StackEntry frame : numbers.keySet()) {
                json.writeString(shown(frame.name()));
            }
            json.writeEndArray();
            json.writeArrayFieldStart("owners");
            for (StackEntry frame : numbers.keySet()) {
                json.writeString(frame.owner().name().toLowerCase(Locale.ROOT));
            }
            json.writeEndArray();
            json.writeEndObject();
        }
        return text.toString();
    }

    private static List<Map.Entry<List<StackEntry>, Long>> widthsInOrder(Map<List<StackEntry>, Long> stacks) {
        return stacks.entrySet().stream()
                .filter(stack -> stack.getValue() > 0)
                .sorted(Map.Entry.comparingByKey(BY_FRAMES))
                .toList();
    }

    private static String shown(String text) {
        return Text.printable(text).replace("\n", "\\n");
    }
}
