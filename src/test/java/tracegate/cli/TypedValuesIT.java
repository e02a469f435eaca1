package tracegate.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Types that only DWARF knows, in each format: src/test/c/typed.c traced with --user. */
class TypedValuesIT {
    private static final Path PROGRAM = Scratch.compile("typed.c", "typed", "-g", "-O2");

    @Test
    void printsAFunctionsArgumentsAndEveryKindOfMember() throws Exception {
        List<String> lines = trace(
                        "inspect", "--collect", "$args, *s, greeting, s->bits.negative, s->ratio, open_ended.tail")
                .lines()
                .toList();
        assertThat(lines).hasSize(2).allMatch(line -> line.contains(" typed/"));
        assertThat(lines.getFirst()).endsWith("""
                text="plain" where={x = 7, y = -8} shade=GREEN n=1 *s={small = -3, huge = 18446744073709551615, \
                shade = BLUE, ready = true, ratio = 0.1, precise = -2.5, extended = 1.25, name = "first", \
                bytes = {1, 0, 255}, corners = {{x = 1, y = -2}, {x = 3, y = 4}}, grid = {{1, 2}, {3, 4}}, \
                bits = {low = 7, negative = -9, flag = true, shade = DARK, wide = 1099511627775}, whole = 131105, \
                low = 33, high = 2, nibbles = {first = 1, second = 2}, vast = -1267650600228229401496703205376, \
                nothing = 0x0, callback = 0x0} greeting="hello" s->bits.negative=-9 s->ratio=0.1 open_ended.tail="tail\"""");
        assertThat(lines.getLast()).contains("text=\"\\x1b[2J\\\"\\n\\xffé\" where={x = 0, y = 0} shade=77 n=-2");
    }

    @Test
    void agreesInJsonAndInCtf() throws Exception {
        String recording = Scratch.path("typed.tg").toString();
        String json = trace(
                "inspect",
                "--format",
                "json",
                "-o",
                recording,
                "--collect",
                "s->bits, s->bits.low, s->bits.shade, s->huge, s->grid, s->precise, s->name, *s->bytes@2, n * 2");
        assertThat(json.lines().findFirst().orElseThrow()).endsWith("""
                "values":{"s->bits":{"low":7,"negative":-9,"flag":true,"shade":"DARK","wide":1099511627775},\
                "s->bits.low":7,"s->bits.shade":"DARK","s->huge":18446744073709551615,"s->grid":[[1,2],[3,4]],\
                "s->precise":-2.5,"s->name":"first","*s->bytes@2":[1,0],"n * 2":2}}""");
        String ctf = Scratch.path("ctf").toString();
        assertThat(Tracegate.run("export", recording, "--to", "ctf", "-o", ctf).status())
                .isZero();
        assertThat(Outcome.of("babeltrace2", ctf).out())
                .contains(
                        "procname = \"typed\"",
                        "s_bits = { low = 7, negative = -9, flag = ( \"true\" : container = 1 ), shade = ( \"DARK\" : container = -2 )",
                        "s_huge = 18446744073709551615, s_grid = [ [0] = [ [0] = 1, [1] = 2 ], [1] = [ [0] = 3, [1] = 4 ] ]",
                        "s_precise = -2.5, s_name = \"first\"",
                        "n_2 = -4");
    }

    @Test
    void givesEachCopyOfAnInlinedFunctionItsOwnBytecode() throws Exception {
        assertThat(Json.column(trace("inlined", "--format", "json"), "amount")).containsExactly(10, 21);
    }

    /** Lets the program make its calls once, and then exit, which ends the trace. */
    private static String trace(String... arguments) throws Exception {
        Process program = new ProcessBuilder(PROGRAM.toString()).start();
        assertThat(program.getInputStream().read()).isEqualTo('\n');
        List<String> command =
                new ArrayList<>(List.of(Tracegate.LAUNCHER, "trace", "--user", "--pid", "" + program.pid()));
        command.addAll(List.of(arguments));
        Process trace = new ProcessBuilder(command).start();
        try (BufferedReader errors = trace.errorReader(UTF_8)) {
            assertThat(errors.lines()
                            .filter(line -> !line.endsWith("building"))
                            .findFirst()
                            .orElseThrow())
                    .contains("tracing");
            program.getOutputStream().write('\n');
            program.getOutputStream().close();
            assertThat(trace.waitFor(Duration.ofMinutes(1))).isTrue();
            return new String(trace.getInputStream().readAllBytes(), UTF_8);
        } finally {
            trace.destroyForcibly();
            program.destroyForcibly();
        }
    }
}
