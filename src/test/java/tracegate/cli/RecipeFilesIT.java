package tracegate.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Workload;

/** {@code tracegate run}. The shipped recipes' answers are tested in the guest. */
class RecipeFilesIT {
    private static final String RECIPE = """
            # Quelle répartition ?
            syscalls:sys_enter_prctl --if "option == 0x7ace"  # it's a comment
                --by 'arg2 % 2 as rest, "é #"' \\
                --top 2
            """;

    @ParameterizedTest
    @CsvSource({"UTF-8,false,LF", "UTF-8,true,CRLF", "UTF-16LE,true,CRLF", "UTF-16BE,true,CR"})
    void aFileRunsAsEditorsSaveItAndTheUsersOptionsComeLast(String encoding, boolean isMarked, String lineEnd)
            throws IOException {
        String text = (isMarked ? "\ufeff" : "")
                + RECIPE.replace("\n", lineEnd.replace("CR", "\r").replace("LF", "\n"));
        Path file = Files.write(Scratch.path("ma recette é"), text.getBytes(Charset.forName(encoding)));

        Outcome outcome = Tracegate.run(
                "run",
                file.toString(),
                "--top",
                "1",
                "--if",
                "arg2 > 1",
                "--format",
                "json",
                "--",
                Workload.PROGRAM,
                "calls",
                "4");

        assertThat(Json.lines(outcome.out()))
                .as(outcome.err())
                .containsExactly(Map.of(
                        "event", "syscalls:sys_enter_prctl", "by", Map.of("rest", 0, "\"é #\"", "é #"), "count", 2));
    }

    @Test
    void theUsersConditionIsOnAllThatIsShownAndOnNoAssignment() {
        Path file = Scratch.write("mine", """
            syscalls:sys_enter_prctl --if 'option == 0x7ace' --collect '$n' --set '$n += 1'
            syscalls:sys_exit_prctl --if 'option == 0x7ace' --collect 'signal(arg3) as shown, arg2 > 2 ? ip(0x0100007f) : ip(0) as chosen'
            syscalls:sys_enter_exit_group --collect '$n'
            """);

        Outcome outcome = Tracegate.typed("run " + file + " --if 'arg2 == 3' -- WORKLOAD calls 5");

        assertThat(outcome.out().lines().map(line -> line.replaceFirst(".*: ", "")))
                .containsExactly("$n=2", "shown=SIGABRT chosen=127.0.0.1", "$n=5");
        assertThat(outcome.err())
                .contains("--if does not apply to syscalls:sys_enter_exit_group: there is nothing called arg2");
    }

    @Test
    void theListAndEachRecipeCanBeRead() throws IOException {
        assertThat(Tracegate.run("run").out()).containsPattern("(?m)^opens +Which files");
        assertThat(Tracegate.run("run", "--show", "opens").out())
                .isEqualTo(Files.readString(Path.of("src/main/resources/recipes/opens.recipe")));
    }

    @Test
    void aFaultyRecipeIsToldWhereAndWhy() {
        assertThat(run("one\n  --if 'x\n")).contains("mine:2: this quotation does not end", "  --if 'x\n           ^");
        assertThat(run("one -- rm")).contains("mine:1: a recipe starts no command");
        assertThat(run("# nothing")).contains("has no probe");
        assertThat(run("# Needs: a driver.\nno:such_event"))
                .contains("mine, which needs a driver: there is no event no:such_event");
        assertThat(Tracegate.run("run", "opns").err()).contains("did you mean opens");
    }

    @Test
    void anEncodingThatCannotBeToldIsNamedWhereItMatters() throws IOException {
        assertThat(run("# répartition\nsyscalls:sys_enter_exit_group", ISO_8859_1))
                .contains("1 hit");
        assertThat(run(RECIPE, ISO_8859_1)).contains("mine:3: this character is not in UTF-8");
        assertThat(run(RECIPE, UTF_16LE)).contains("UTF-16 without a byte-order mark");
    }

    private static String run(String recipe, Charset encoding) throws IOException {
        return Tracegate.run(
                        "run",
                        Files.writeString(Scratch.path("mine"), recipe, encoding)
                                .toString(),
                        "--",
                        "true")
                .err();
    }

    private static String run(String recipe) {
        return Tracegate.run("run", Scratch.write("mine", recipe).toString(), "--", "true")
                .err();
    }
}
