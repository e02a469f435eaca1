package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Workload;

/** The conditions that people type first, at this kernel's own events. */
class ConditionsIT {
    private static final String OPEN = "syscalls:sys_enter_openat";

    @ParameterizedTest
    @ValueSource(strings = {"optimised", "one-to-one"})
    void comparesStringsAndKnowsMacros(String translation) {
        assertThat(hits(
                        OPEN,
                        "comm == \"cat\" && filename ~ \"/etc/*s*d\" && !(flags & O_CREAT)",
                        "filename",
                        "cat /etc/passwd /etc/group; head /etc/passwd",
                        "--translation",
                        translation))
                .containsExactly("/etc/passwd");
    }

    @Test
    void saysWhatABadAddressMeansOnlyIfItMetOne() {
        Outcome bad = Tracegate.run("trace", OPEN, "--if", "*(char *) (long) mode == 1", "--", "true");
        Outcome good = Tracegate.run("trace", OPEN, "--if", "mode == 1", "--", "true");

        assertThat(bad.err()).contains("counted as false", "not resident", "with a bad address in the condition");
        assertThat(good.err()).contains("0 lost").doesNotContain("bad address");
    }

    @Test
    void readsTheFieldsOfTheRecord() {
        assertThat(hits(
                        "sched:sched_process_exec",
                        "filename ~ \"*/tr?e\" && strlen(REC->filename) == 9 && pid == p->pid",
                        "p->comm",
                        "/bin/true; /bin/false; /bin/../bin/true"))
                .containsExactly("true");
    }

    @Test
    void knowsTheNamesThatTheEventPrints() {
        assertThat(hits(
                        "sched:sched_switch",
                        "prev_comm == \"sleep\" && REC->prev_state == S",
                        "prev->comm",
                        "sleep 0.1"))
                .contains("sleep");
    }

    @Test
    void warnsOfUsualMistakesAndKeepsTheirMeaning() {
        Outcome outcome = Tracegate.run(
                "trace", OPEN, "--if", "flags & O_ACCMODE == O_RDONLY", "--collect", "mode < 0", "--", "true");

        assertThat(outcome.err()).contains("== is worked out before &", "mode is unsigned", "0 hits");
        assertThat(outcome.status()).isZero();
    }

    @Test
    void knowsWhoIsRunning() {
        String condition =
                "id == SYS_prctl && regs->si == 1 && pid == current->tgid && tid == current->pid && pid != tid && uid == 0"
                        + " && cpu == 1 && runqueues.cpu == 1 && per_cpu(runqueues, 0).cpu == 0";

        assertThat(hits("raw_syscalls:sys_enter", condition, "$cpu_id", Workload.PROGRAM + " threads 2"))
                .containsExactly(1);
    }

    @Test
    void countsInAVariableThatOnlyTheConditionNames() {
        assertThat(hits(
                        "syscalls:sys_enter_prctl",
                        "option == 0x7ace && ++$n % 3 == 0",
                        "arg2",
                        Workload.PROGRAM + " calls 7"))
                .containsExactly(3, 6);
    }

    @Test
    void aRecordingOpensInAGdbThatCouldNotParseItsCondition() {
        String file = Scratch.path("strings.tgr").toString();
        Tracegate.run(
                "trace",
                OPEN,
                "--if",
                "filename == \"/dev/zero\" && dfd == AT_FDCWD",
                "-o",
                file,
                "--",
                Workload.PROGRAM,
                "open",
                "/dev/zero",
                "open",
                "/dev/null");

        assertThat(Tracegate.run("gdb", "--replay", file, "--", "-batch", "-ex", "tfind 0", "-ex", "print filename")
                        .out())
                .contains("\"/dev/zero\"");
    }

    private static List<Object> hits(
            String event, String condition, String collected, String script, String... options) {
        Outcome outcome = Tracegate.run(Stream.of(
                        List.of("trace", event, "--if", condition, "--collect", collected, "--format", "json"),
                        List.of(options),
                        List.of("--", "sh", "-c", "(" + script + ") > /dev/null"))
                .flatMap(List::stream)
                .toArray(String[]::new));
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return Json.column(outcome.out(), collected);
    }
}
