package tracegate.testing;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Reads the lines and calls of followed calls, in JSON. */
public final class Trails {
    private Trails() {}

    public static List<Map<String, Object>> lines(Object hit) {
        return objects(hit, "lines");
    }

    public static List<Map<String, Object>> calls(Object hitOrCall) {
        return objects(hitOrCall, "calls");
    }

    public static List<Map<String, Object>> objects(Object owner, String member) {
        return ((List<?>) Json.members(owner).get(member))
                .stream().map(Json::members).toList();
    }

    /** Each as FILE:LINE, without the file's folder. */
    public static List<String> places(Object hit) {
        return lines(hit).stream().map(Trails::placeOf).toList();
    }

    public static String placeOf(Map<String, Object> line) {
        return line.get("file").toString().replaceFirst(".*/", "") + ":" + line.get("line");
    }

    /** The values that a local took, in order. */
    public static List<Object> valuesOf(String local, Object hit) {
        return lines(hit).stream()
                .map(line -> Json.members(line.get("changed")).get(local))
                .filter(Objects::nonNull)
                .toList();
    }

    /** Such as "area{side=3}=16[square{side=4}=16]". */
    public static String tree(Object hitOrCall) {
        return calls(hitOrCall).stream()
                .map(call -> "%s%s=%s%s"
                        .formatted(
                                call.get("function"),
                                call.get("values"),
                                call.get("ret"),
                                calls(call).isEmpty() ? "" : "[" + tree(call) + "]"))
                .collect(joining(" "));
    }
}
