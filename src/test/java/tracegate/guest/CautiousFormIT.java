package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.Transcript;

/** On Linux 6.1, whose verifier follows each path of a long sum of choices. That of 7.3 accepts it. */
@Tag("guest")
class CautiousFormIT {
    private static final String MANY_CHOICES = IntStream.range(0, 40)
            .mapToObj(bit -> "(counter1 + 0L >> %d & 1 ? %dL : 0L)".formatted(bit, 1L << bit))
            .collect(joining(" + ", "", " == 3"));

    /** The verifier gives up only after a million instructions, which is slow under emulation. */
    private static final Duration PATIENCE = Duration.ofMinutes(10);

    private final Lab lab = Lab.on("6.1");

    @Test
    void itIsRightAndNeverUsedInSilence() {
        Transcript gdb = lab.trace(
                lab.inside(""),
                "trace on_tracegate_test_event if " + MANY_CHOICES + "\nactions\ncollect counter1\nend",
                Lab.drive("paper 5"));

        assertThat(gdb.text()).containsSubsequence("cautious form", "too large", "Trace is running", "cautious form");
        assertThat(gdb.values("counter1")).containsExactly("3");
    }

    @Tag("all")
    @ParameterizedTest
    @ValueSource(strings = {"explain", "trace --for 1ms"})
    void oneLinersSaySoToo(String command) {
        Guest.Result run = lab.guest()
                .run(
                        "tracegate %s tracegate_test:tracegate_test_event --if '%s'".formatted(command, MANY_CHOICES),
                        PATIENCE);

        assertThat(run.out() + run.err()).contains("cautious form");
    }
}
