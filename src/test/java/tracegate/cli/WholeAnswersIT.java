package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Ways;

/** Recipes that need no function hook, on programs that do things in unusual ways. */
class WholeAnswersIT {
    @Test
    void opensHasEveryWayToOpenAFileAndItsConditionAppliesToEach() {
        Path file = Scratch.path("opened");

        Outcome outcome = run("opens --if 'filename ~ \"*/opened\" || filename == \"/no/ring\"'", "opens " + file);

        assertThat(Json.column(outcome.out(), "filename"))
                .as(outcome.err())
                .containsExactly(file + "", file + "", file + "", file + "", "/no/ring");
        assertThat(Json.column(outcome.out(), "error")).startsWith("0", "0", "0");
        assertThat(outcome.err()).isEqualTo("tracegate: 5 hits, 5 frames; 0 lost\n");
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', textBlock = """
        execs   ; arguments=\\{"/.*narrow", "one", "two"}
        sleeps  ; call=nanosleep microseconds=([2-9]\\d{4}|\\d{6,}) error=0
        syncs   ; sys_exit_fsync: file=".+" microseconds=\\d+ error=
        signals ; signal=SIGTERM to=2147483632 result=ESRCH
        setuids ; sys_exit_setresuid: ruid=-1 euid=70000 suid=-1 error=0 real=0 effective=70000
        """)
    void aRecipeHasA32BitProgram(String recipe, String line) {
        Path program = Scratch.compile("narrow.c", "narrow", "-m32", "-O1", "-nostdlib", "-static", "-fno-pic");

        Outcome outcome = Tracegate.typed("run %s -- %s one two".formatted(recipe, program));

        assertThat(outcome.out()).as(outcome.err()).containsPattern(line);
        assertThat(outcome.err()).endsWith("0 lost\n");
    }

    @Test
    void statsHasA32BitCall() {
        Path file = Scratch.path("asked");

        assertThat(Json.column(run("stats", "opens " + file).out(), "filename")).containsExactly(file.toString());
    }

    @Test
    void syscallsNames32BitCallsAndTimesNoneThatEndsItsThread() {
        List<String> rows = rowsOf(run("syscalls", "narrow"));

        assertThat(rows)
                .contains("sys_enter [umask] 30", "sys_exit [umask] 30", "sys_enter [exit_group] 31")
                .noneMatch(row -> row.startsWith("sys_exit [exit_group"));
    }

    @Test
    void syscallsCountsARestartedCallOnceAndAnInterruptedOneAsAFailure() {
        List<String> rows = rowsOf(run("syscalls --top 100", "restarts"));

        assertThat(rows)
                .filteredOn(row -> row.matches(".*(readv|pause).*"))
                .containsExactlyInAnyOrder(
                        "sys_enter [readv] 1",
                        "sys_exit [readv] 1",
                        "sys_enter [pause] 1",
                        "sys_exit [pause] 1",
                        "sys_exit [pause, EINTR] 1");
    }

    @Test
    void syscallsDoesNotTakeTheCallAfterAnAbandonedOneForItsRestart() {
        assertThat(rowsOf(run("syscalls --top 100", "abandons")))
                .filteredOn(row -> row.matches(".*(getpgrp|pause).*"))
                .containsExactlyInAnyOrder("sys_enter [pause] 1", "sys_enter [getpgrp] 1", "sys_exit [getpgrp] 1");
    }

    @Test
    void idsAreThoseOfTheRunsOwnNamespace() {
        String inside =
                "unshare --pid --fork --mount-proc " + Tracegate.LAUNCHER + " run %s --format json -- sh -c '%s'";

        assertThat(Json.column(
                        Outcome.of("sh", "-c", inside.formatted("execs", "true"))
                                .out(),
                        "parent"))
                .containsExactly(1);
        Map<String, Object> signal = Json.lines(Outcome.of("sh", "-c", inside.formatted("signals", "kill -WINCH 1"))
                        .out())
                .getFirst();
        assertThat(Json.members(signal.get("values"))).containsEntry("to", 1).containsEntry("from", "process");
    }

    @Test
    void aBrokenPipesSignalIsTheKernels() {
        Outcome outcome = Tracegate.typed(
                "run signals --if 'sig == SIGPIPE' --format json -- env --default-signal sh -c 'yes | head -n 0'");

        assertThat(Json.column(outcome.out(), "from")).containsExactly("kernel");
    }

    @Test
    void aRecipesConditionMeansTheRunningTaskByCommAndPid() {
        Outcome outcome = Tracegate.typed(
                "run signals --if 'comm == \"kill\"' --format json -- sh -c 'env kill -WINCH $$; true'");

        assertThat(Json.column(outcome.out(), "signal")).containsExactly("SIGWINCH", "SIGCHLD");
    }

    @Test
    void aSampleThatIsInTwoTablesIsOneHitAndAKeyJoinsBoth() {
        Outcome outcome = run("on-cpu --by uid --top 10000", "brief");
        List<Map<String, Object>> rows = Json.lines(outcome.out());
        long samples = rows.stream()
                .filter(row -> Json.members(row.get("by")).containsKey("cpu"))
                .mapToLong(row -> Json.number(row, "count"))
                .sum();

        assertThat(rows).allMatch(row -> Json.members(row.get("by")).containsKey("uid"));
        assertThat(outcome.err()).contains("tracegate: " + samples + " hits, 0 frames");
    }

    @Test
    void tablesInDifferentUnitsAreNotAddedInOneGraph() {
        Outcome outcome = Tracegate.typed(
                "trace syscalls:sys_enter_prctl --by comm --sum 1000 syscalls:sys_exit_prctl --by comm --format folded -- WORKLOAD calls 3");

        assertThat(outcome.out()).isEqualTo("workload 3000\n");
        assertThat(outcome.err()).contains("leaving out the table of syscalls:sys_exit_prctl");
    }

    private static Outcome run(String recipe, String way) {
        return Tracegate.typed("run %s --format json -- %s %s".formatted(recipe, Ways.PROGRAM, way));
    }

    private static List<String> rowsOf(Outcome outcome) {
        assertThat(outcome.err()).endsWith("0 lost\n");
        return Json.lines(outcome.out()).stream()
                .map(row -> row.get("event").toString().replace("raw_syscalls:", "") + " "
                        + Json.members(row.get("by")).values() + " " + row.get("count"))
                .toList();
    }
}
