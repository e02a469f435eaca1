package tracegate.platform.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A JSON value that another program has written. Whatever is missing, or of another type, reads as empty. */
public record JsonTree(Object value) {
    private static final int MAX_BYTES = 16 << 20;
    /** Each token takes about a hundred bytes of the heap. */
    private static final int MAX_TOKENS = 500_000;

    public static final JsonTree NOTHING = new JsonTree("");

    /** Empty too if the file cannot be read, is being written, or is too large. */
    public static JsonTree in(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            return of(in.readNBytes(MAX_BYTES));
        } catch (IOException _) {
            return NOTHING;
        }
    }

    public static JsonTree of(byte[] text) throws IOException {
        JsonFactory limited = JsonFactory.builder()
                .streamReadConstraints(StreamReadConstraints.builder()
                        .maxTokenCount(MAX_TOKENS)
                        .build())
                .build();
        try (JsonParser parser = limited.createParser(text)) {
            return parser.nextToken() == null ? NOTHING : read(parser);
        }
    }

    /** Loads the parser's code, for a caller that will be in a hurry. */
    public static void rehearse() {
        try {
            of("{\"a\":[\"b\",1,true,null]}".getBytes(UTF_8));
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
    }

    private static JsonTree read(JsonParser parser) throws IOException {
        if (parser.currentToken() == JsonToken.START_OBJECT) {
            Map<String, JsonTree> members = new HashMap<>();
            for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
                parser.nextToken();
                members.put(name, read(parser));
            }
            return new JsonTree(members);
        }
        if (parser.currentToken() == JsonToken.START_ARRAY) {
            List<JsonTree> elements = new ArrayList<>();
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                elements.add(read(parser));
            }
            return new JsonTree(elements);
        }
        return parser.currentToken() == JsonToken.VALUE_NULL ? NOTHING : new JsonTree(parser.getText());
    }

    public JsonTree get(String member) {
        return value instanceof Map<?, ?> members && members.get(member) instanceof JsonTree found ? found : NOTHING;
    }

    public List<JsonTree> elements() {
        return value instanceof List<?> all
                ? all.stream().map(JsonTree.class::cast).toList()
                : List.of();
    }

    /** The text of a string, a number or a truth value. */
    public String text() {
        return value instanceof String text ? text : "";
    }

    /** Gives the JSON of maps, lists, strings, numbers and truth values, on one line. */
    public static byte[] write(Object tree) {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
            write(tree, json);
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return text.toByteArray();
    }

    private static void write(Object tree, JsonGenerator json) throws IOException {
        switch (tree) {
            case Map<?, ?> members -> {
                json.writeStartObject();
                for (Map.Entry<?, ?> member : members.entrySet()) {
                    json.writeFieldName(String.valueOf(member.getKey()));
                    write(requireNonNull(member.getValue()), json);
                }
                json.writeEndObject();
            }
            case List<?> elements -> {
                json.writeStartArray();
                for (Object element : elements) {
                    write(requireNonNull(element), json);
                }
                json.writeEndArray();
            }
            default -> json.writeObject(tree);
        }
    }
}
