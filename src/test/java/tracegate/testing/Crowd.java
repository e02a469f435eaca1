package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;

/** src/test/c/crowd.c: more busy threads than CPUs, so that a preemptible kernel takes the CPU from running programs. */
public final class Crowd {
    public static final Path PROGRAM = Scratch.compile("crowd.c", "crowd", "-O1", "-static", "-pthread");
    public static final int THREADS = 8;

    private Crowd() {}

    /** For a run with one table, which counts every call. */
    public static void assertNearlyNoneIsLost(long callsOfEach, String out, String err) {
        long calls = THREADS * callsOfEach;
        long counted = Json.lines(out).stream()
                .mapToLong(row -> Json.number(row, "count"))
                .sum();

        assertThat(counted).as(err).isBetween(calls - calls / 1000, calls);
        assertThat(counted == calls || err.contains("skipped by the kernel"))
                .as("a loss is reported: %s", err)
                .isTrue();
    }
}
