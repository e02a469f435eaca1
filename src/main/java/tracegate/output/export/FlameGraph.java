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
import java.util.Map;
import tracegate.platform.support.Resources;
import tracegate.platform.support.Text;

/** A flame graph as one HTML file. Traced text reaches the page only as JSON, which its script shows as plain text. */
public final class FlameGraph {
    private static final String PAGE = "flamegraph.html";
    private static final Comparator<List<String>> BY_FRAMES =
            (a, b) -> Arrays.compare(a.toArray(String[]::new), b.toArray(String[]::new));

    private FlameGraph() {}

    /** Each stack has its outermost frame first. A stack whose weight is not positive has no width, and is left out. */
    public static void write(OutputStream out, String title, Map<List<String>, Long> stacks) throws IOException {
        // Only a "<" can end a script element or change how it is parsed.
        String data = json(title, stacks).replace("<", "\\u003c");
        out.write(Resources.text(FlameGraph.class, PAGE).replace("@DATA@", data).getBytes(UTF_8));
        out.flush();
    }

    /** A stack is its weight, how many frames it shares with the stack before, and the numbers of the other frames' names. */
    private static String json(String title, Map<List<String>, Long> stacks) throws IOException {
        StringWriter text = new StringWriter();
        Map<String, Integer> numbers = new LinkedHashMap<>();
        try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
            json.writeStartObject();
            json.writeStringField("title", shown(title));
            json.writeArrayFieldStart("stacks");
            List<String> previous = List.of();
            for (Map.Entry<List<String>, Long> stack : widthsInOrder(stacks)) {
                List<String> frames = stack.getKey();
                int shared = Math.max(0, Arrays.mismatch(previous.toArray(), frames.toArray()));
                json.writeStartArray();
                json.writeNumber(stack.getValue());
                json.writeNumber(shared);
                for (String name : frames.subList(shared, frames.size())) {
                    json.writeNumber(numbers.computeIfAbsent(name, _ -> numbers.size()));
                }
                json.writeEndArray();
                previous = frames;
            }
            json.writeEndArray();
            json.writeArrayFieldStart("names");
            for (String name : numbers.keySet()) {
                json.writeString(shown(name));
            }
            json.writeEndArray();
            json.writeEndObject();
        }
        return text.toString();
    }

    private static List<Map.Entry<List<String>, Long>> widthsInOrder(Map<List<String>, Long> stacks) {
        return stacks.entrySet().stream()
                .filter(stack -> stack.getValue() > 0)
                .sorted(Map.Entry.comparingByKey(BY_FRAMES))
                .toList();
    }

    private static String shown(String text) {
        return Text.printable(text).replace("\n", "\\n");
    }
}
