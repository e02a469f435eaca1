package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.result.values.Hits.INT;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tracegate.result.data.CType;
import tracegate.result.values.Hit;
import tracegate.result.values.Hits;
import tracegate.testing.Json;

/** From hits to the formats that are text. */
class WritersTest {
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();

    @Test
    void textHasALineForEachHitAndEachCaller() throws IOException {
        assertThat(written(
                        new TextLines(out, Hits.TEXT, Optional.empty()),
                        Hits.of(INT, "fdffffff"),
                        Hits.ofStack("0100000000000000 0200000000000000")))
                .isEqualTo("""
                        12.000034 [003] cat/77 demo:event: x=-3
                        12.000034 [003] cat/77 demo:event:
                                f1
                                f2
                        """);
    }

    @Test
    void aCommandNameCannotForgeALine() throws IOException {
        assertThat(written(new TextLines(out, Hits.TEXT, Optional.empty()), named("a\n\033b")))
                .isEqualTo("12.000034 [003] a\\n\\x1bb/77 demo:event: x=1\n");
    }

    static Stream<Arguments> jsonValues() {
        CType shade = new CType.Enumeration(CType.Int.BYTE, Map.of(1L, "RED"));
        return Stream.of(
                Arguments.of(Hits.of(new CType.Int(8, false), "ffffffffffffffff"), "18446744073709551615"),
                Arguments.of(Hits.of(new CType.Pointer(), "00000081ffffffff"), "18446744071578845184"),
                Arguments.of(Hits.of(new CType.Array(shade, 2), "0102"), "[\"RED\",2]"),
                Arguments.of(Hits.of(new CType.Array(new CType.Real(4), 2), "cdcccc3d 0000c07f"), "[0.1,\"NaN\"]"),
                Arguments.of(
                        Hits.of(new CType.Struct(1, List.of(new CType.Member("on", 0, 0, new CType.Bool(1)))), "01"),
                        "{\"on\":true}"),
                Arguments.of(Hits.of(INT, "01"), "null"),
                Arguments.of(Hits.ofString("6869"), "\"hi...\""),
                Arguments.of(Hits.ofString("1b 7f c29b e280ae ff 00"), "\"\\u001B\\u007F\\u009b\\u202e\\\\xff\""),
                Arguments.of(Hits.ofStack("0100000000000000"), "[\"f1\"]"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("jsonValues")
    void jsonHasAnObjectOnEachLine(Hit hit, String value) throws IOException {
        String line = """
                {"time":12000034567,"cpu":3,"tid":77,"comm":"cat","event":"demo:event","values":{"x":%s}}
                """.formatted(value);

        assertThat(written(new JsonLines(out, Optional.empty()), hit, hit)).isEqualTo(line + line);
    }

    @Test
    void perfettoHasInstantsInMicrosecondsAndNamesAThreadWhenItChanges() throws IOException {
        Map<String, Object> trace =
                Json.object(written(new Perfetto(out, Map.of("host", "box")), named("sh"), named("sh"), named("cat")));

        List<?> events = (List<?>) trace.get("traceEvents");
        assertThat(events).extracting("ph").containsExactly("M", "M", "i", "i", "M", "M", "i");
        assertThat(events.subList(5, 7)).isEqualTo(Json.lines("""
                {"name":"thread_name","ph":"M","pid":77,"tid":77,"args":{"name":"cat"}}
                {"name":"demo:event","ph":"i","pid":77,"tid":77,"cat":"tracegate","s":"t","ts":12000034.567,"args":{"$cpu":3,"x":1}}
                """));
        assertThat(trace).containsEntry("metadata", Map.of("host", "box"));
    }

    private static Hit named(String comm) {
        Hit hit = Hits.of(INT, "01000000");
        return new Hit(hit.schema(), hit.frame(), comm, hit.values());
    }

    private String written(HitWriter writer, Hit... hits) throws IOException {
        for (Hit hit : hits) {
            writer.write(hit);
        }
        writer.finish();
        return out.toString(UTF_8);
    }
}
