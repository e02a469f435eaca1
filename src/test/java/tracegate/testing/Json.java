package tracegate.testing;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Parses JSON strictly, into maps, lists, strings, numbers, booleans and nulls. */
public final class Json {
    private Json() {}

    public static List<Map<String, Object>> lines(String text) {
        return text.lines().map(Json::object).toList();
    }

    public static Map<String, Object> object(String text) {
        try (JsonParser parser = new JsonFactory().createParser(text)) {
            parser.nextToken();
            return members(value(parser));
        } catch (IOException e) {
            throw new AssertionError("not JSON: " + text, e);
        }
    }

    /** One value from each line of {@code trace --format json}. */
    public static List<Object> column(String text, String expression) {
        return lines(text).stream()
                .map(line -> members(line.get("values")).get(expression))
                .toList();
    }

    /** The lines of one event. */
    public static List<Map<String, Object>> linesOf(String event, String text) {
        return lines(text).stream()
                .filter(line -> event.equals(line.get("event")))
                .toList();
    }

    /** The number at the end of a path of members. */
    public static long number(Object object, String... path) {
        Object value = object;
        for (String name : path) {
            value = members(value).get(name);
        }
        return ((Number) value).longValue();
    }

    @SuppressWarnings("unchecked")
    public static Map<String, Object> members(Object object) {
        return (Map<String, Object>) object;
    }

    private static Object value(JsonParser parser) throws IOException {
        return switch (parser.currentToken()) {
            case START_OBJECT -> {
                Map<String, Object> members = new LinkedHashMap<>();
                while (parser.nextToken() != JsonToken.END_OBJECT) {
                    String name = parser.currentName();
                    parser.nextToken();
                    members.put(name, value(parser));
                }
                yield members;
            }
            case START_ARRAY -> {
                List<Object> elements = new ArrayList<>();
                while (parser.nextToken() != JsonToken.END_ARRAY) {
                    elements.add(value(parser));
                }
                yield elements;
            }
            case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> parser.getNumberValue();
            case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
            case VALUE_NULL -> null;
            default -> parser.getText();
        };
    }
}
