package tracegate.cli;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Ways;

/** Names and values that mean what their reader expects. */
class PlainMeaningsIT {
    @Test
    void aNumberThatIsBothArgumentAndFieldIsWhatTheEventPrints() {
        Outcome outcome = Tracegate.typed(
                "trace sched:sched_switch --if 'prev_state == 1' --collect 'REC->prev_state, args.prev_state' --format json -- sleep 0.05");
        Outcome atExit = Tracegate.typed(
                "trace sched:sched_switch --if 'args.prev_state == TASK_DEAD' --collect prev_state --format json -- sh -c '/bin/true; sleep 0.05'");

        assertThat(Json.column(outcome.out(), "REC->prev_state")).isNotEmpty().containsOnly(1);
        assertThat(outcome.err().lines()).hasSize(1);
        assertThat(Json.column(atExit.out(), "prev_state"))
                .as("a zombie, or reaped already")
                .isNotEmpty()
                .isSubsetOf(0x10, 0x20);
    }

    @Test
    void aFieldThatMayBeAnotherTasksDrawsANoteWithBothSpellings() {
        assertThat(Tracegate.typed("explain --children sched:sched_waking --by comm")
                        .err())
                .contains("REC->comm", "current->comm");
        assertThat(Tracegate.typed("explain --children sched:sched_waking --by 'REC->comm'")
                        .err())
                .isEmpty();
    }

    @Test
    void onlyANegativeResultIsAnError() {
        Outcome outcome = Tracegate.typed(
                "trace syscalls:sys_exit_openat --collect 'errno(ret), errno(3)' --format json -- WORKLOAD open /dev/null open /none");

        assertThat(Json.column(outcome.out(), "errno(ret)")).containsExactly("0", "ENOENT");
        assertThat(Json.column(outcome.out(), "errno(3)")).containsOnly("ESRCH");
    }

    @Test
    void a32BitCallHasItsOwnName() {
        Outcome outcome = Tracegate.typed(
                "trace raw_syscalls:sys_enter --if 'id == 60' --collect 'syscall(id)' --format json -- %s narrow"
                        .formatted(Ways.PROGRAM));

        assertThat(Json.column(outcome.out(), "syscall(id)")).hasSize(30).containsOnly("umask");
    }

    @Test
    void aPathIsWhatProcCallsIt() {
        Outcome outcome = Tracegate.typed(
                "trace syscalls:sys_enter_pwrite64 --collect 'path(current->files->fdt->fd[fd]) as file' --format json -- %s moved %s"
                        .formatted(Ways.PROGRAM, Scratch.path("any").getParent()));
        List<String> names = new Transcript(outcome.err()).matches("(?m)^name (.*)$");

        assertThat(names).as(outcome.err()).hasSize(3).doesNotHaveDuplicates();
        assertThat(Json.column(outcome.out(), "file")).isEqualTo(names);
    }

    @Test
    void briefProcessesGetTheirShareOfTheSamples() {
        Outcome outcome =
                Tracegate.typed("trace sample:199hz --by comm --format json -- %s brief".formatted(Ways.PROGRAM));
        Map<Object, Long> samples = Json.lines(outcome.out()).stream()
                .collect(toMap(row -> Json.members(row.get("by")).get("comm"), row -> Json.number(row, "count")));

        assertThat(samples.get("brief")).as("%s", samples).isBetween(samples.get("long") / 2, samples.get("long") * 2);
    }

    @Test
    void aPeriodBelowTheKernelsFloorIsRefused() {
        CommandsIT.assertComplains(
                Tracegate.typed("trace sample:cpu-clock:1000 -- true"), "at least 10,000 nanoseconds");
    }

    @Test
    void aWideIntegerIsNarrowedAndABitfieldMayLieAcrossNineBytes() {
        Path program = Scratch.compile("wide.c", "wide", "-g", "-O1");

        Outcome outcome = Tracegate.typed(
                "trace %s:take --if 'odd->across < 0' --collect '(long) number, (_Bool) high, odd->across' --format json -- %1$s"
                        .formatted(program));

        assertThat(Json.members(Json.object(outcome.out()).get("values")).values())
                .as(outcome.err())
                .containsExactly(42, true, -(1L << 60) - 3);
    }
}
