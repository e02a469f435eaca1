package tracegate.platform.support;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Says which of a tracepoint's locations get no probe, and why. */
public final class LeftOut {
    private LeftOut() {}

    /** A sentence for each cause. The first sentence also has the count. {@code nameOf} names a location. */
    public static <T> List<String> sentences(Map<T, Failure> causes, int all, Function<T, String> nameOf) {
        Map<String, String> placesByCause = new LinkedHashMap<>();
        causes.forEach((location, cause) ->
                placesByCause.merge(cause.problem(), nameOf.apply(location), (some, more) -> some + ", " + more));
        List<String> sentences = new ArrayList<>();
        placesByCause.forEach((cause, places) -> sentences.add(
                sentences.isEmpty()
                        ? "leaving out %d of %d locations (%s%s), whose hits are not seen: %s"
                                .formatted(
                                        causes.size(),
                                        all,
                                        places,
                                        placesByCause.size() > 1 ? ", and those below" : "",
                                        cause)
                        : "also leaving out %s: %s".formatted(places, cause)));
        return sentences;
    }
}
