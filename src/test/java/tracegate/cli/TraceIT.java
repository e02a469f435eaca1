package tracegate.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Workload;

/** {@code tracegate trace} on this machine's kernel, always scoped to a command. */
class TraceIT {
    private static final String CALLS = "syscalls:sys_enter_prctl";

    @Test
    void showsASystemCallsArgumentsFromTheCommandAndNothingElse() {
        Outcome outcome = Tracegate.run(
                "trace",
                "syscalls:sys_enter_openat",
                "--",
                "/bin/sh",
                "-c",
                Workload.PROGRAM + " open /no/such/file; exit 7");
        assertThat(outcome.out().lines())
                .allMatch(line ->
                        line.matches("\\d+\\.\\d{6} \\[\\d{3}] (sh|workload)/\\d+ syscalls:sys_enter_openat: .*"))
                .last(org.assertj.core.api.InstanceOfAssertFactories.STRING)
                .contains(" workload/")
                .endsWith("dfd=AT_FDCWD filename=\"/no/such/file\" flags=O_RDONLY mode=0");
        assertThat(outcome.status()).isEqualTo(7);
    }

    @Test
    void showsAnEventsDataInTheKernelsWords() {
        assertThat(Tracegate.run("trace", "sched:sched_process_exec", "--", Workload.PROGRAM)
                        .out())
                .matches(
                        "(?s).* workload/(\\d+) sched:sched_process_exec: filename=\\S+/workload pid=\\d+ old_pid=\\d+\n");
    }

    @Test
    void streamsExactlyTheCountWithComputedValuesAndVariables() {
        Outcome outcome = trace(
                "calls 1000",
                "--if",
                "arg2 % 10 == 0",
                "--count",
                "3",
                "--format",
                "json",
                "--collect",
                "arg3 - arg2 * 3, (int) -arg2",
                "--collect",
                "arg2 - $last",
                "--collect",
                "$last = arg2 + 1",
                "--collect",
                "arg2 > 10 ? arg2 << 40 : 0",
                "--collect",
                "$bt");
        assertThat(Json.column(outcome.out(), "(int) -arg2")).containsExactly(-10, -20, -30);
        assertThat(Json.column(outcome.out(), "arg3 - arg2 * 3").getFirst()).hasToString(Long.toUnsignedString(-10));
        assertThat(Json.column(outcome.out(), "arg2 - $last")).containsExactly(10, 9, 9);
        assertThat(Json.column(outcome.out(), "arg2 > 10 ? arg2 << 40 : 0")).containsExactly(0, 20L << 40, 30L << 40);
        assertThat(Json.column(outcome.out(), "$bt").getFirst().toString()).contains("do_syscall_64+0x");
        assertThat(Json.lines(outcome.out()).getFirst())
                .containsOnlyKeys("time", "cpu", "tid", "comm", "event", "values")
                .containsEntry("comm", "workload")
                .containsEntry("event", CALLS);
        assertThat(outcome.err()).contains("3 hits, 3 frames; 0 lost");
    }

    @Test
    void keepsTracedBytesHarmlessAndUnreadableOnesNull() {
        Outcome outcome = trace(
                "data", "--if", "arg3 > 1", "--collect", "(char *) arg2", "--format", "json", "--string-size", "12");
        assertThat(Json.column(outcome.out(), "(char *) arg2"))
                .containsExactly("hello, kerne...", "\033[2J\"\\\n\\xffé", null, null);
        assertThat(outcome.out()).doesNotContain("\033");
        assertThat(outcome.err()).contains("2 frames with unavailable data");
    }

    @Test
    void drawsAHistogram() {
        assertThat(trace("calls 5", "--hist", "(long) arg2 - 3")
                        .out()
                        .lines()
                        .map(line -> line.strip().replaceAll(" +", " ").replace("#", "")))
                .containsExactly(
                        "syscalls:sys_enter_prctl:",
                        "(long) arg2 - 3 count",
                        "-3 .. -2 1 |",
                        "-1 1 |",
                        "0 1 |",
                        "1 1 |",
                        "2 .. 3 1 |");
    }

    @Test
    void answersATypoWithTheNamesInScope() {
        Outcome outcome = trace("calls 1", "--collect", "optoin");
        assertThat(outcome.err())
                .contains("nothing called optoin", "did you mean option?", "in scope here: option, arg2")
                .doesNotContain("Exception");
        assertThat(outcome.status()).isEqualTo(1);
    }

    @Test
    void takesAConditionAsGdbWritesIt() {
        Outcome outcome = Tracegate.run(
                "trace",
                CALLS + " if arg2 > 2",
                "--if",
                "arg2 < 5",
                "--format",
                "json",
                "--",
                Workload.PROGRAM,
                "calls",
                "9");

        assertThat(Json.column(outcome.out(), "arg2")).containsExactly(3, 4);
        assertThat(outcome.out()).contains("\"event\":\"" + CALLS + "\"");
    }

    /** This is what a shell leaves of "if arg2 > 2". */
    @Test
    void refusesAConditionThatWasNotQuoted() {
        Outcome outcome = Tracegate.run("trace", CALLS, "if", "arg2", "--", Workload.PROGRAM, "calls", "9");

        assertThat(outcome.err()).contains("'if' cannot be a word of its own", "--if 'COND'");
        assertThat(outcome.status()).isEqualTo(2);
    }

    @Test
    void refusesACommandThatIsMissingOrUnannounced() {
        assertThat(Tracegate.run("trace", CALLS, "--", "/no/such/program").err())
                .contains("cannot start /no/such/program", "remedy");
        assertThat(Tracegate.run("trace", CALLS, "--if", "arg2", "true").err())
                .contains("'true' is one argument too many");
    }

    @Test
    void endsWhenItsReaderGoesAway() throws Exception {
        Process trace = start(
                Workload.PROGRAM, "calls", "1", "wait", Scratch.namedPipe().toString());
        try (BufferedReader out = trace.inputReader(UTF_8)) {
            assertThat(out.readLine()).contains("arg2=1 ");
        }
        assertThat(ending(trace)).contains("1 hit, 1 frame");
    }

    @Test
    void countsLossesWhileItsReaderIsBlockedAndStillEndsOnASignal() throws Exception {
        Path done = Scratch.namedPipe();
        // Tracegate is stopped during the calls, so that the rings fill however fast the machine is.
        Process trace = start(
                "sh",
                "-c",
                "kill -STOP $PPID; %1$s calls 600000; kill -CONT $PPID; exec %1$s tell %2$s wait %3$s"
                        .formatted(Workload.PROGRAM, done, Scratch.namedPipe()));
        assertThat(Outcome.of("head", "-c1", done.toString()).status()).isZero();
        trace.toHandle().destroy();
        String said = ending(trace);
        Matcher report = Pattern.compile(
                        "600000 hits (\\d+) frames?; (\\d+) frames lost to a full ring; (\\d+) frames not written")
                .matcher(said.replace(",", ""));
        assertThat(report.find()).as(said).isTrue();
        assertThat(IntStream.of(1, 2, 3)
                        .map(group -> Integer.parseInt(report.group(group)))
                        .sum())
                .isEqualTo(600_000);
    }

    private static Outcome trace(String steps, String... options) {
        return Tracegate.run(Stream.of(
                        List.of("trace", CALLS),
                        List.of(options),
                        List.of("--", Workload.PROGRAM),
                        List.of(steps.split(" ")))
                .flatMap(List::stream)
                .toArray(String[]::new));
    }

    /** With frames large enough for 600,000 to overflow the rings. */
    private static Process start(String... traced) throws IOException {
        List<String> command = new ArrayList<>(
                List.of(Tracegate.LAUNCHER, "trace", CALLS, "--collect", "$args, (char *) &current->comm", "--"));
        command.addAll(List.of(traced));
        return new ProcessBuilder(command).start();
    }

    /** Standard error, once it has ended well and taken its command along. */
    private static String ending(Process trace) throws Exception {
        List<ProcessHandle> started = trace.descendants().toList();
        try {
            assertThat(trace.waitFor(Duration.ofMinutes(1))).isTrue();
            assertThat(started).noneMatch(ProcessHandle::isAlive);
            assertThat(trace.exitValue()).isZero();
            return new String(trace.getErrorStream().readAllBytes(), UTF_8);
        } finally {
            started.forEach(ProcessHandle::destroyForcibly);
            trace.destroyForcibly();
        }
    }
}
