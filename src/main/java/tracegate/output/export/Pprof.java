package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.GZIPOutputStream;
import tracegate.result.data.TracedText;
import tracegate.target.unwind.StackEntry;

/** A profile as Go's pprof reads it: a gzipped message of its profile.proto, whose fields have the numbers below. */
final class Pprof {
    // In a Profile.
    private static final int SAMPLE_TYPE = 1;
    private static final int SAMPLE = 2;
    private static final int LOCATION = 4;
    private static final int FUNCTION = 5;
    private static final int STRING = 6;
    private static final int COMMENT = 13;

    private static final int TYPE_NAME = 1;
    private static final int TYPE_UNIT = 2;
    private static final int SAMPLE_LOCATION = 1;
    private static final int SAMPLE_VALUE = 2;
    private static final int ID = 1;
    private static final int LOCATION_LINE = 4;
    private static final int LINE_FUNCTION = 1;
    private static final int LINE_NUMBER = 2;
    private static final int FUNCTION_NAME = 2;
    private static final int FUNCTION_FILE = 4;

    private static final Pattern SOURCE = Pattern.compile("(?s)(.*):(\\d{1,9})");

    private final ProtoMessage profile = new ProtoMessage();
    private final Map<String, Integer> strings = new HashMap<>();
    private final Map<List<String>, Integer> functions = new HashMap<>();
    private final Map<StackEntry, Integer> locations = new HashMap<>();

    private Pprof() {}

    static void write(OutputStream out, WeighedStacks stacks) throws IOException {
        GZIPOutputStream zipped = new GZIPOutputStream(out);
        zipped.write(new Pprof().encode(stacks));
        zipped.finish();
    }

    private byte[] encode(WeighedStacks stacks) {
        // The first string has to be the empty one.
        numberOf("");
        profile.add(
                SAMPLE_TYPE,
                new ProtoMessage()
                        .add(TYPE_NAME, numberOf(stacks.unit().measure()))
                        .add(TYPE_UNIT, numberOf(stacks.unit().base())));
        profile.add(COMMENT, numberOf(stacks.title()));
        stacks.weights().forEach((frames, weight) -> {
            ProtoMessage sample = new ProtoMessage();
            frames.reversed().forEach(frame -> sample.add(SAMPLE_LOCATION, locationOf(frame)));
            profile.add(SAMPLE, sample.add(SAMPLE_VALUE, weight));
        });
        return profile.bytes();
    }

    private int locationOf(StackEntry frame) {
        return locations.computeIfAbsent(frame, _ -> {
            Matcher source = SOURCE.matcher(frame.line());
            boolean hasLine = source.matches();
            ProtoMessage line = new ProtoMessage()
                    .add(LINE_FUNCTION, functionOf(frame.name(), hasLine ? TracedText.oneLine(source.group(1)) : ""))
                    .add(LINE_NUMBER, hasLine ? Integer.parseInt(source.group(2)) : 0);
            profile.add(
                    LOCATION, new ProtoMessage().add(ID, locations.size() + 1).add(LOCATION_LINE, line));
            return locations.size() + 1;
        });
    }

    private int functionOf(String name, String file) {
        return functions.computeIfAbsent(List.of(name, file), _ -> {
            profile.add(
                    FUNCTION,
                    new ProtoMessage()
                            .add(ID, functions.size() + 1)
                            .add(FUNCTION_NAME, numberOf(name))
                            .add(FUNCTION_FILE, numberOf(file)));
            return functions.size() + 1;
        });
    }

    private int numberOf(String text) {
        return strings.computeIfAbsent(text, _ -> {
            profile.add(STRING, text.getBytes(UTF_8));
            return strings.size();
        });
    }
}
