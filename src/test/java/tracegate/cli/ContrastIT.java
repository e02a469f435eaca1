package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** {@code --contrast} in src/test/c/contrasts.c. */
class ContrastIT {
    private static final Path PROGRAM = Scratch.compile("contrasts.c", "contrasts", "-O2", "-g");

    private static Outcome trace(Path program, String probe) {
        return Tracegate.typed("trace %s:%s --format json -- %s 100".formatted(program, probe, program));
    }

    private static String lineOf(Object position) {
        return Path.of(Json.members(position).get("file").toString()).getFileName() + ":"
                + Json.members(position).get("line");
    }

    @ParameterizedTest
    @ValueSource(strings = {"gcc", "clang"})
    void theLineThatOnlyFailingCallsRunComesFirstAlsoInACallee(String compiler) throws IOException {
        Map<String, Object> first = Json.lines(trace(
                                Scratch.compileWith(compiler, "contrasts.c", "contrasts", "-O2", "-g"),
                                "check --contrast 'ret < 0' --calls 1")
                        .out())
                .getFirst();

        assertThat(lineOf(first)).isEqualTo(Scratch.lineOf("contrasts.c", "failure"));
        assertThat(lineOf(first.get("after"))).isEqualTo(Scratch.lineOf("contrasts.c", "test of failure"));
        assertThat(first)
                .containsEntry("with", Map.of("calls", 10, "ran", 10, "example", Map.of("key", 3)))
                .containsEntry("without", Map.of("calls", 90, "ran", 0));
    }

    @Test
    void theLineOfTheSlowCallsComesFirst() throws IOException {
        Map<String, Object> first = Json.lines(
                        trace(PROGRAM, "check --contrast 'elapsed > 30ms'").out())
                .getFirst();

        assertThat(lineOf(first)).isEqualTo(Scratch.lineOf("contrasts.c", "slowness"));
        assertThat(Json.number(first, "with", "ran")).isEqualTo(25);
    }

    @Test
    void eachCallOfARecursionHasItsOwnBranches() throws IOException {
        Map<String, Object> first = Json.lines(trace(PROGRAM, "descend --if 'ret < 3' --contrast 'ret == 0'")
                        .out())
                .getFirst();

        assertThat(lineOf(first)).isEqualTo(Scratch.lineOf("contrasts.c", "bottom"));
        assertThat(first).containsEntry("without", Map.of("calls", 200, "ran", 0));
    }

    @Test
    void withoutDwarfItShowsOffsets() {
        assertThat(Json.lines(trace(
                                        Scratch.compile("contrasts.c", "contrasts", "-O2"),
                                        "check --contrast 'arg1 % 4 == 2'")
                                .out())
                        .getFirst())
                .containsEntry("with", Map.of("calls", 25, "ran", 25))
                .containsKeys("function", "offset");
    }

    @Test
    void aCallWhoseConditionCannotBeReadIsInNoGroup() {
        assertThat(trace(PROGRAM, "check --contrast 'key % 2 && *(int *) (long) key'")
                        .err())
                .contains("held for 0 calls and failed for 50", "bad address");
    }

    @Test
    void itSaysWhenItCannotTell() {
        Outcome unrelated = trace(PROGRAM, "check --contrast 'key >= 50'");
        assertThat(unrelated.out()).isEmpty();
        assertThat(unrelated.err()).contains("no line tells the groups apart");
        assertThat(trace(PROGRAM, "check --contrast 'key > 97'").err())
                .contains("held for 2 calls and failed for 98, and each group needs 5");
    }
}
