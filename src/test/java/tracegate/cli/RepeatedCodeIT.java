package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** A hit stands for one call or one run of a line, however the compiler has arranged the code. */
class RepeatedCodeIT {
    private static final Path PROGRAM = Scratch.compile("repeated.c", "repeated", "-g", "-O2");

    @ParameterizedTest
    @ValueSource(strings = {"", "%return", " --lines", "%return --calls 1"})
    void aJumpBackToAFunctionsStartIsNoCall(String way) {
        Outcome trace =
                Tracegate.typed("trace %s:count_down%s --collect arg1 --format json -- %1$s".formatted(PROGRAM, way));

        assertThat(Json.column(trace.out(), "arg1")).as(trace.err()).containsExactly(3, 1, 4);
        assertThat(trace.out()).doesNotContain("unfinished");
    }

    @Test
    void theFirstInstructionByItsAddressHasEveryRound() {
        Outcome trace =
                Tracegate.typed("trace '%s:*count_down' --collect arg1 --format json -- %1$s".formatted(PROGRAM));

        assertThat(Json.column(trace.out(), "arg1")).as(trace.err()).containsExactly(3, 2, 1, 1, 4, 3, 2, 1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"unrolled", "macro"})
    void aLineHasAHitInEachOfItsCopies(String tag) throws IOException {
        Outcome trace = Tracegate.typed(
                "trace %s:%s --collect i --format json -- %1$s".formatted(PROGRAM, Scratch.lineOf("repeated.c", tag)));

        assertThat(Json.column(trace.out(), "i")).as(trace.err()).containsExactly(0, 1, 2, 3);
    }

    @ParameterizedTest
    @ValueSource(strings = {"-pie", "-no-pie"})
    void aRestartableSequenceTakesNoTrap(String kind) {
        Path program = Scratch.compile("repeated.c", "repeated", "-O2", kind);

        Outcome inside = Tracegate.typed("trace %s:restartable+3 -- %1$s".formatted(program));
        Outcome after = Tracegate.typed("trace %s:restartable+9 -- %1$s".formatted(program));

        assertThat(inside.err()).contains("restartable sequence");
        assertThat(after.err()).contains("1 hit");
    }
}
