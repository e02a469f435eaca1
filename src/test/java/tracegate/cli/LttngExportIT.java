package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Analyses;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** What LTTng's tools find in recordings that were not made for them. LttngRecipeIT has the one that is. */
class LttngExportIT {
    private static final Path PROGRAM = Scratch.compile("analysed.c", "analysed", "-O2");

    private final Path recording = Scratch.path("recording");

    private Outcome record(String probes) {
        Outcome outcome = Tracegate.typed("trace %s -o %s -- %s".formatted(probes, recording, PROGRAM));
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return outcome;
    }

    private Outcome export(Path folder, String options) {
        return Tracegate.typed("export %s --to lttng -o %s %s".formatted(recording, folder, options));
    }

    private static long idOf(String name, Outcome run) {
        return Long.parseLong(
                new Transcript(run.out()).matches(name + " (\\d+)").getFirst());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "raw_syscalls:sys_enter raw_syscalls:sys_exit sched:sched_switch",
                "'syscalls:sys_{enter,exit}_{getppid,getuid,write}'"
            })
    void eachThreadHasItsOwnSystemCallsWithOrWithoutTheScheduler(String probes) {
        Outcome run = record(probes);
        Analyses analyses = Analyses.of(recording);

        assertThat(analyses.systemCalls(idOf("waker", run)))
                .containsEntry("getuid", 80L)
                .containsEntry("write", 41L)
                .doesNotContainKey("getppid");
        assertThat(analyses.systemCalls(idOf("wakee", run)))
                .containsEntry("getppid", 40L)
                .containsEntry("write", 41L)
                .doesNotContainKey("getuid");
        assertThat(analyses.events("syscall_entry_write", "count = 1 ", "fd"))
                .hasSize(80)
                .containsOnly("4", "6");
    }

    @Test
    void aHitThatLacksLttngsFieldsBreaksNoAnalysis() {
        Outcome run = record(
                "syscalls:sys_enter_write --collect count sched:sched_process_fork sched:sched_switch --collect cpu"
                        + " 'syscalls:sys_{enter,exit}_getuid'");
        Path folder = Scratch.path("lttng");

        assertThat(export(folder, "").err())
                .contains(
                        "hits of sched:sched_process_fork, sched:sched_switch, syscalls:sys_enter_write lack fields",
                        "marked as implied");
        assertThat(new Analyses(folder).systemCalls(idOf("waker", run))).containsExactly(Map.entry("getuid", 80L));
        assertThat(new Analyses(folder).events("tracegate_syscalls_sys_enter_write", "count = 1 ", "count"))
                .hasSize(80);
    }

    @Test
    void theThreadsAtTheStartAreThoseInScope() throws IOException {
        Path odd = Files.copy(Path.of("/usr/bin/sleep"), Scratch.path("sleep").resolveSibling("a) R (é"));
        Process sleeper = new ProcessBuilder("nice", "-n", "5", odd.toString(), "100").start();
        try {
            Outcome run = Tracegate.typed(
                    "trace syscalls:sys_enter_getuid --for 10ms --pid %d -o %s".formatted(sleeper.pid(), recording));
            String priority = Outcome.of("ps", "-o", "priority=", "-p", "" + sleeper.pid())
                    .out()
                    .strip();

            assertThat(run.status()).as(run.err()).isZero();
            assertThat(Analyses.of(recording)
                            .events(
                                    "lttng_statedump_process_state",
                                    "",
                                    "tid",
                                    "pid",
                                    "ppid",
                                    "name",
                                    "status",
                                    "prio"))
                    .containsExactly("%d %1$d %d \"a) R (é\" 5 %s"
                            .formatted(sleeper.pid(), ProcessHandle.current().pid(), priority));
        } finally {
            sleeper.destroy();
        }
    }

    @Test
    void itGoesBesideOtherTracesAndReplacesOnlyWhenTold() throws IOException {
        record("syscalls:sys_enter_getuid");
        Path session = Scratch.path("session");
        Files.createDirectories(session.resolve("ust"));

        assertThat(export(session, "").status()).isZero();
        CommandsIT.assertComplains(export(session, ""), "add --force");
        assertThat(export(session, "--force").status()).isZero();
        assertThat(session.toFile().list()).containsExactlyInAnyOrder("ust", "kernel");
        CommandsIT.assertComplains(export(recording.resolveSibling("no/such"), ""), "choose a writable directory");
    }

    @Test
    void aRecordingWithNoTimesIsRefused() {
        record("syscalls:sys_enter_getuid --clock none");
        Path folder = Scratch.path("lttng");

        CommandsIT.assertComplains(export(folder, ""), "record without --clock none");
        assertThat(folder).doesNotExist();
    }
}
