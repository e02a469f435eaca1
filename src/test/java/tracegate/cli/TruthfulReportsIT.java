package tracegate.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Rounds;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Workload;

/** What the commands say of a run, and how they end, is what happened. */
class TruthfulReportsIT {
    private static final String CALLS = "syscalls:sys_enter_prctl";

    @Test
    void theTraceBeginsWithTheCommandsExecve() {
        Outcome outcome = Tracegate.run(
                "trace", "raw_syscalls:sys_enter", "--collect", "id", "--format", "json", "--", Workload.PROGRAM);

        assertThat(Json.column(outcome.out(), "id").getFirst()).isEqualTo(59);
        assertThat(Json.lines(outcome.out()))
                .allSatisfy(line -> assertThat(line).containsEntry("comm", "workload"));
    }

    @Test
    void aVariableCanBeCollectedBeforeAndAfterItsAssignment() {
        String[] trace = {
            "trace",
            CALLS,
            "--collect",
            "$n, $n += 1, $n, arg2, arg2",
            "--format",
            "json",
            "--",
            Workload.PROGRAM,
            "calls",
            "2"
        };

        assertThat(Json.lines(Tracegate.run(trace).out()).getLast().get("values"))
                .isEqualTo(Map.of("$n", 1, "$n += 1", 2, "$n#2", 2, "arg2", 2));
    }

    @Test
    void explainShowsTheProgramThatTraceLoads() throws IOException {
        Path program = Scratch.compile("hazards.c", "hazards", "-g", "-O2", "-pthread");
        assertThat(Tracegate.run("explain", "sched:sched_process_exit", "--children")
                        .out())
                .contains("; $_sdata");
        assertThat(Tracegate.run("explain", CALLS, "--children", "--collect", "$n += 1", "--count", "2")
                        .out())
                .contains("; pass count", "atomically add 1");
        try (Rounds subject = new Rounds(program.toString())) {
            assertThat(Tracegate.run("explain", "*split%return", "--collect", "$rax", "--user", "--pid", subject.pid())
                            .out())
                    .contains("at the return of split");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"exec sleep 60", "trap 'exit 3' INT; while :; do :; done"})
    void ctrlCReachesTheCommandTooAndStillGivesStatusZero(String command) throws Exception {
        Path started = Scratch.namedPipe();
        Process trace = new ProcessBuilder(
                        "setsid",
                        "env",
                        "--default-signal=INT",
                        Tracegate.LAUNCHER,
                        "trace",
                        CALLS,
                        "--",
                        "sh",
                        "-c",
                        "trap 'exit 3' INT; echo > " + started + "; " + command)
                .start();
        try {
            Outcome.of("cat", started.toString());
            Outcome.of("kill", "-INT", "--", "-" + trace.pid());

            assertThat(trace.waitFor(Duration.ofMinutes(1))).isTrue();
            assertThat(trace.exitValue()).isZero();
            assertThat(trace.errorReader(UTF_8).lines()).contains("tracegate: 0 hits, 0 frames; 0 lost");
        } finally {
            trace.descendants().forEach(ProcessHandle::destroyForcibly);
            trace.destroyForcibly();
        }
    }

    @Test
    void aCountThatIsReachedGivesStatusZeroHoweverSoonTheCommandFails() {
        assertThat(Tracegate.run("trace", "syscalls:sys_enter_exit_group", "--count", "1", "--", "false")
                        .status())
                .isZero();
    }

    @Test
    void aBlockedReaderDoesNotKeepTheProbesIn() throws Exception {
        Path done = Scratch.namedPipe();
        Process trace = new ProcessBuilder(
                        Tracegate.LAUNCHER,
                        "trace",
                        CALLS,
                        "--",
                        Workload.PROGRAM,
                        "calls",
                        "120000",
                        "tell",
                        done.toString())
                .start();
        try {
            Outcome.of("head", "-c1", done.toString());
            String probes =
                    "for i in $(seq 600); do grep -qs 'link_type:.perf' /proc/%d/fdinfo/* || exit 0; sleep 0.1; done; exit 1"
                            .formatted(trace.pid());

            assertThat(Outcome.of("sh", "-c", probes).status()).isZero();
            assertThat(trace.isAlive()).as("it still has lines to write").isTrue();
            assertThat(trace.inputReader(UTF_8).lines().count()).isEqualTo(120_000);
        } finally {
            trace.destroyForcibly();
        }
    }

    @Test
    void theRingSizeDecidesHowLongABurstCanBe() {
        Function<String, String> report = size -> Outcome.of(
                        "sh",
                        "-c",
                        "%1$s trace %2$s --ring-size %3$s -- %4$s calls 100000 tell %5$s | (timeout 60 head -c1 %5$s; cat) > /dev/null"
                                .formatted(Tracegate.LAUNCHER, CALLS, size, Workload.PROGRAM, Scratch.namedPipe()))
                .err();

        assertThat(report.apply("256K")).contains("lost to a full ring", "a larger --ring-size");
        assertThat(report.apply("32M")).contains("100,000 frames; 0 lost").doesNotContain("--ring-size");
        CommandsIT.assertComplains(
                Tracegate.run("trace", CALLS, "--ring-size", "1G", "--", "true"), "lower --ring-size");
        CommandsIT.assertComplains(Tracegate.run("trace", CALLS, "--ring-size", "big", "--", "true"), "is not a size");
    }

    @Test
    void doctorJudgesGdbsVersionAndNeverSendsTheUserToItself() throws IOException {
        Path old = Scratch.write("gdb", "#!/bin/sh\necho 'GNU gdb (GDB) 9.2'\n");
        Files.setPosixFilePermissions(old, PosixFilePermissions.fromString("rwx------"));

        assertThat(Outcome.of("env", "TRACEGATE_GDB=" + old, Tracegate.LAUNCHER, "doctor")
                        .out())
                .containsPattern("no +GDB +GNU gdb \\(GDB\\) 9.2 is older than GDB 13")
                .doesNotContain("doctor");
        assertThat(Outcome.of("env", "TRACEGATE_GDB=/bin/true", Tracegate.LAUNCHER, "doctor")
                        .out())
                .containsPattern("no +GDB .* is not GDB");
    }
}
