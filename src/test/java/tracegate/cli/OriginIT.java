package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** {@code --origin} in src/test/c/origins.c. */
class OriginIT {
    private static final Path BY_GCC = Scratch.compile("origins.c", "origins", "-O2", "-g");
    private static final Path BY_CLANG = Scratch.compileWith("clang", "origins.c", "origins", "-O2");

    private static Outcome trace(Path program, String options, String arguments) {
        return Tracegate.typed(
                "trace %s:request%%return --origin %s -- %s %s".formatted(program, options, program, arguments));
    }

    private static String wayIn(Outcome run) {
        assertThat(run.out()).as(run.err()).hasLineCount(1);
        return ((List<?>) Json.object(run.out()).get("origin"))
                .stream()
                        .map(Json::members)
                        .map(hop -> hop.get("function").toString().replaceFirst("\\..*", "") + "=" + hop.get("ret"))
                        .collect(Collectors.joining(" "));
    }

    @ParameterizedTest
    @CsvSource({
        "indirect, request=-22 indirect=-22 behind_pointer=-22 made_error=-22",
        "tail, request=-22 tail=-22 made_error=-22",
        "translated, request=-5 translated=-5 made_error=-22",
        "null, request=-12 null=-12 made_null=0",
        "refused, request=-1 refused=-1 made_false=false",
        "pointer, request=-16 pointer=-16 made_pointer=-16",
        "between_handled, request=-22 between_handled=-22 made_error=-22",
        "made_despite_handling, request=-22 made_despite_handling=-22",
        "nested, request=-22 nested=-22 nested=-22 nested=-22 made_error=-22"
    })
    void onlyTheCallThatCausedTheErrorIsBlamed(String kind, String way) {
        assertThat(wayIn(trace(BY_GCC, "--retry --format json", kind + " 1"))).isEqualTo(way);
    }

    @Test
    void oneFailureIsEnoughForDirectCallsAndNeedsNoDwarf() {
        assertThat(wayIn(trace(BY_CLANG, "--format json", "between_handled 1")))
                .isEqualTo("request=-22 between_handled=-22 made_error=-22");
        assertThat(wayIn(trace(BY_CLANG, "--format json", "refused 1")))
                .isEqualTo("request=-1 refused=-1 made_false=0");
    }

    @Test
    void itEndsWithTheDecidingLineAndItsLocalsAlsoInARecording() throws IOException {
        Path recording = Scratch.path("origin.tg");
        String deciding = Scratch.lineOf("origins.c", "deciding");

        Outcome run = trace(BY_GCC, "--retry --format text -o " + recording, "looped 1");

        assertThat(run.out())
                .containsPattern("made_error = -22 +\\S*" + deciding + "\n")
                .containsPattern(deciding + " +if \\(doubled > limit\\).*=> doubled=12\n");
        assertThat(run.err())
                .contains("running the command again")
                .containsPattern("took (\\d) failures .* the command ran \\1 times");
        assertThat(run.status()).isEqualTo(1);
        assertThat(Tracegate.typed("export " + recording + " --to text -o -").out())
                .endsWith(run.out());
    }

    @Test
    void whenTheFailuresRunOutItSaysHowFarItGot() {
        Outcome run = trace(BY_CLANG, "--format json", "indirect 1");

        assertThat(wayIn(run)).isEqualTo("request=-22 indirect=-22 behind_pointer=-22");
        assertThat(Json.object(run.out())).containsEntry("incomplete", List.of("no_failure_left"));
        assertThat(run.err()).contains("--retry");
    }

    @Test
    void callsDescendsThroughAPointerOnceItHasSeenTheTarget() {
        List<String> trails =
                List.of(Tracegate.typed("trace %s:indirect --calls 2 -- %1$s indirect 30".formatted(BY_GCC))
                        .out()
                        .split("returned", -1));

        assertThat(trails.getFirst())
                .containsPattern("behind_pointer.*\\[indirect]  \\[not followed]\n")
                .doesNotContain("made_error");
        assertThat(trails.get(29)).containsPattern("behind_pointer.*\\[indirect]\n +made_error\\(size=22\\) = -22");
        assertThat(trails).noneMatch(trail -> trail.contains("lost"));
    }

    @Test
    void misuseIsExplained() {
        assertThat(Tracegate.typed("trace " + BY_GCC + ":request --origin -- true")
                        .err())
                .contains("name FUNCTION%return");
        assertThat(Tracegate.typed("trace " + BY_GCC + ":request%return --retry -- true")
                        .err())
                .contains("add --origin");
    }
}
