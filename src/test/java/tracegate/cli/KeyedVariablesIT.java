package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** The workload's last call is exit_group, at which each test looks at what its calls have left. */
class KeyedVariablesIT {
    private static final String CALLS = "syscalls:sys_enter_prctl --if 'option == 0x7ace' ";

    @Test
    void addingIsAtomicOnTwoBusyCpusAlsoThroughZero() {
        Outcome outcome = atExit(
                "--set '$n[arg2 % 2] += arg2, $swing[arg2 % 3, 7] += 1, $swing[arg2 % 3, 7] -= 1, $even[0] = $even[0] + 2'",
                "$n[0], $n[1], $swing[0, 7] | $swing[1, 7] | $swing[2, 7], $even[0], $n[2]", "", "threads 200000");

        assertThat(valuesIn(outcome)).containsExactly(2 * 100_000L * 100_001, 2 * 100_000L * 100_000, 0, 800_000, 0);
        assertThat(outcome.err()).contains("0 lost");
    }

    @Test
    void twoCpusThatFightOverFewSlotsNeverHaveAKeyTwice() {
        Outcome outcome = atExit(
                "--set '$wrong += ++$n[arg2 % 40] > 2' syscalls:sys_exit_prctl --if 'option == 0x7ace' --set '$wrong += --$n[arg2 % 40] < 0'",
                "$wrong", "--max-keys 1", "threads 300000");

        assertThat(valuesIn(outcome)).containsExactly(0);
        assertThat(outcome.err()).contains("0 lost");
    }

    @Test
    void storingZeroFreesAnEntry() {
        Outcome outcome = atExit(
                "--set '$at[arg2] = arg3, $at[arg2 - 5] = 0'",
                "$at[100000], $at[99996], $at[99995]",
                "--max-keys 8",
                "calls 100000");

        assertThat(valuesIn(outcome)).containsExactly(200_000, 199_992, 0);
        assertThat(outcome.err()).contains("0 lost");
    }

    @Test
    void theUsualOneHoldsItsStatedKeysAndAFullOneCountsWhatItTurnsAway() {
        String filling = "--set '$at[arg2 * 4096] = arg3, $kept += $at[arg2 * 4096] == arg3'";
        assertThat(valuesIn(atExit(filling, "$kept", "", "calls 65536"))).containsExactly(65536);

        Outcome full = atExit(filling, "$kept", "--max-keys 16", "calls 1000");
        assertThat(valuesIn(full)).containsExactly(64);
        assertThat(full.err()).contains("936 assignments turned away by $at", "--max-keys enlarges it");
    }

    @Test
    void textIsAKeyByItsCharacters() {
        assertThat(valuesIn(atExit(
                        "--set '$n[comm, 1]++, $n[\"work\", 1] = 9, $n[comm, 2] |= arg2'",
                        "$n[\"workload\", 1], $n[\"work\", 1], $n[\"workloa\", 1], $n[comm, 2]",
                        "",
                        "calls 4")))
                .containsExactly(4, 9, 0, 7);
    }

    @Test
    void anEntryHoldsAName() {
        Outcome outcome = atExit(
                "--set '$who[arg2] = comm, $who[7] = \"fifteen letters\", $who[2] = 0, $who[3] = \"\"'",
                "$who[1], $who[7], $who[2], !$who[2], !$who[3], $who[7] == \"fifteen letters\", $who[1] == \"work\"",
                "",
                "calls 3");

        assertThat(Json.members(Json.object(outcome.out()).get("values")).values())
                .containsExactly("workload", "fifteen letters", "", 1, 1, 1, 0);
    }

    @Test
    void assignmentsRunLastAndRecordNothing() {
        Outcome outcome = Tracegate.typed(
                "trace " + CALLS
                        + "--set '$last = arg2' --set '$bad = *(long *) 0' --collect '$last' --format json -- WORKLOAD calls 3");

        assertThat(Json.lines(outcome.out()))
                .extracting(line -> line.get("values"))
                .containsExactly(Map.of("$last", 0), Map.of("$last", 1), Map.of("$last", 2));
        assertThat(outcome.err()).contains("3 hits, 3 frames; 3 assignments with a bad address");
    }

    @Test
    void gdbsConditionsHaveThemToo() {
        Transcript gdb = Tracegate.gdb(Workload.script("""
                trace CALLS && ($seen[regs->si % 3] += 1) == 2
                actions
                collect regs->si
                end
                tstart
                shell WORKLOAD calls 12
                tstop
                info tracepoints
                DUMP_ALL
                """));

        assertThat(gdb.matches("regs->si = (\\d+)")).containsExactly("4", "5", "6");
        assertThat(gdb.text()).contains("($seen[regs->si % 3] += 1) == 2\n");
    }

    private static Outcome atExit(String assignments, String collected, String options, String steps) {
        return Tracegate.typed("trace " + CALLS + assignments + " syscalls:sys_enter_exit_group --collect '" + collected
                + "' " + options + " --format json -- WORKLOAD " + steps);
    }

    private static long[] valuesIn(Outcome outcome) {
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return Json.members(Json.object(outcome.out()).get("values")).values().stream()
                .mapToLong(value -> ((Number) value).longValue())
                .toArray();
    }

    @Test
    void anEntryGivesBackTheStacksThatItWasGiven() {
        String out = Tracegate.typed("""
        trace syscalls:sys_exit_chdir --collect '$program[tid] as program, $kernel[tid] as kernel, $program[0] as none'
        syscalls:sys_enter_chdir --set '$program[tid] = $ubt, $kernel[tid] = $bt' --format json -- bash -c 'cd /'
        """).out();

        assertThat(Json.column(out, "program").toString()).matches("\\[\\[\\w*chdir.*cd_builtin.*main.*");
        assertThat(Json.column(out, "kernel").toString()).contains("enter", "do_syscall_64");
        assertThat(Json.column(out, "none")).containsExactly(List.of());
    }

    @Test
    void theEntriesOfProcessesThatHaveGoneMakeRoom() {
        Outcome run = Tracegate.typed("""
        trace syscalls:sys_enter_exit_group --set '$left[pid, 1] = 1, $left[pid, 2] = 1' --max-keys 128
        -- sh -c 'for i in $(seq 400); do sleep 0.01; done'
        """);

        assertThat(run.err()).isEqualTo("tracegate: 0 hits, 0 frames; 0 lost\n");
    }

    @Test
    void oneVariableCanHaveMoreRoom() {
        String trace =
                "trace syscalls:sys_enter_write --set '$seen[$n += 1] = 1' --max-keys 8 %s -- dd if=/dev/zero of=/dev/null bs=1 count=1000 status=none";

        assertThat(Tracegate.typed(trace.formatted("")).err()).contains("$seen has room for 8 keys");
        assertThat(Tracegate.typed(trace.formatted("--max-keys-of '$seen=1000'"))
                        .err())
                .endsWith("; 0 lost\n");
        assertThat(Tracegate.typed(trace.formatted("--max-keys-of '$sen=1000'")).err())
                .contains("$sen, which is no keyed variable");
    }
}
