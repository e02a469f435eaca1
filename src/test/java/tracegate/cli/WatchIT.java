package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.RunningTrace;
import tracegate.testing.Tracegate;

/** watch:, on a program's memory. */
class WatchIT {
    @Test
    void eachWriteOfAnyThreadIsAHitWithItsValueAndWriter() throws IOException {
        try (WaitingProgram program = new WaitingProgram(FollowingIT.PLAIN, "deposit");
                RunningTrace trace = new RunningTrace(List.of(
                        "watch:chosen->balance",
                        "watch:account.balance",
                        "--if",
                        "value < 0",
                        "--collect",
                        "value, $bt",
                        "--user",
                        "--pid",
                        program.pid(),
                        "--format",
                        "json"))) {
            program.release();
            Outcome outcome = trace.end();
            List<Map<String, Object>> all = Json.linesOf("watch:chosen->balance", outcome.out());

            assertThat(all)
                    .as(outcome.err())
                    .extracting(hit -> Json.number(hit, "values", "value"))
                    .containsExactly(5L, -2L, 998L);
            assertThat(all).allMatch(hit -> hit.get("values").toString().contains("writer=deposit+0x"));
            assertThat(all.getLast().get("tid")).isNotEqualTo(all.getFirst().get("tid"));
            assertThat(Json.linesOf("watch:account.balance", outcome.out()))
                    .singleElement()
                    .satisfies(hit -> assertThat(hit.get("values").toString())
                            .containsSubsequence("value=-2", "deposit+", "perform+", "main+"));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            watch:account.tag | this has 3 bytes, and the hardware watches 1, 2, 4 or 8
            watch:packed.askew | is not a multiple of its 4 bytes
            watch:account.frozen | this is a bitfield
            watch:sink+1 | no place in memory
            watch:0xffffffff81000000 | is not an address of the process
            watch:**(int**)8 | behind a bad pointer
            watch:words[0] watch:words[1] watch:words[2] watch:words[3] watch:words[4] | all four debug registers are in use
            """)
    void whatCannotBeWatchedHasItsCause(String probes, String cause) throws IOException {
        try (WaitingProgram program = new WaitingProgram(FollowingIT.PLAIN, "deposit")) {
            CommandsIT.assertComplains(
                    Tracegate.run(("trace --for 1ms --user --pid " + program.pid() + " " + probes).split(" ", -1)),
                    cause);
        }
    }
}
