package tracegate.fleet;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.plan.recipe.Recipe;
import tracegate.platform.support.Failure;
import tracegate.platform.support.JsonTree;

/**
 * What a machine is asked to trace. It is one line of JSON on the far side's standard input, so no shell sees any of it.
 *
 * @param host the name by which the user knows the machine
 * @param arguments as they were typed, after {@code trace} or the recipe's name
 * @param isKept whether the results go into a recording
 */
public record FarRequest(String version, String host, Optional<Recipe> recipe, List<String> arguments, boolean isKept) {
    private static final int MAX_BYTES = 8 << 20;

    FarRequest to(String machine) {
        return new FarRequest(version, machine, recipe, arguments, isKept);
    }

    byte[] line() {
        byte[] json = JsonTree.write(Map.of(
                "version", version,
                "host", host,
                "recipe",
                        recipe.stream()
                                .map(own -> Map.of("name", own.name(), "text", own.text()))
                                .toList(),
                "arguments", arguments,
                "kept", isKept));
        byte[] line = Arrays.copyOf(json, json.length + 1);
        line[json.length] = '\n';
        return line;
    }

    public static FarRequest readFrom(InputStream in) {
        try {
            ByteArrayOutputStream line = new ByteArrayOutputStream();
            for (int next = in.read(); next != '\n'; next = in.read()) {
                if (next < 0 || line.size() == MAX_BYTES) {
                    throw new EOFException("it is not one line of at most 8 MiB");
                }
                line.write(next);
            }
            JsonTree json = JsonTree.of(line.toByteArray());
            return new FarRequest(
                    json.get("version").text(),
                    json.get("host").text(),
                    json.get("recipe").elements().stream()
                            .map(own -> new Recipe(
                                    own.get("name").text(), own.get("text").text()))
                            .findFirst(),
                    json.get("arguments").elements().stream()
                            .map(JsonTree::text)
                            .toList(),
                    Boolean.parseBoolean(json.get("kept").text()));
        } catch (IOException e) {
            throw Failure.of(
                    "cannot read the request", e, "this command is for 'tracegate trace --host', which sends one");
        }
    }
}
