package tracegate.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** Tracepoints on one hook whose conditions start alike. */
class SharedReadsIT {
    private static String probes(String event, List<String> conditions) {
        return IntStream.range(0, conditions.size())
                .mapToObj(i -> "%s --if '%s' --collect '%d as probe'".formatted(event, conditions.get(i), i))
                .collect(joining(" "));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3})
    void theyHaveTheHitsThatEachHasAloneInTheSameOrder(int seed) {
        Random random = new Random(seed);
        List<String> forms = List.of(
                "(int) regs->si - 5 == %d", "regs->si - 5 == %d", "(long) regs->si - 5 > %d", "regs->si %% 4 == %d");
        List<String> conditions = IntStream.range(0, 40)
                .mapToObj(i -> forms.get((i / 7 + seed) % forms.size()).formatted(random.nextInt(-5, 5))
                        + " && regs->di == 0x7ace")
                .toList();
        String command =
                "trace " + probes("raw_syscalls:sys_enter", conditions) + " --format json OPTION -- WORKLOAD calls 9";

        List<Object> together =
                Json.column(Tracegate.typed(command.replace("OPTION", "")).out(), "probe");

        assertThat(together)
                .hasSizeGreaterThan(40)
                .isEqualTo(Json.column(
                        Tracegate.typed(command.replace("OPTION", "--translation one-to-one"))
                                .out(),
                        "probe"));
    }

    @Test
    void aBadAddressCountsForEachAndTheReadIsMadeOnce() {
        // At the entry each tracepoint may wait for the page by itself.
        String probes = probes(
                "syscalls:sys_exit_prctl",
                List.of("*(char *) arg2 == 1", "*(char *) arg2 == 2", "*(char *) arg2 == 3"));

        assertThat(Tracegate.typed("trace " + probes + " -- WORKLOAD calls 4").err())
                .contains("0 hits", "12 hits with a bad address");
        String program = Tracegate.typed("explain --children " + probes).out().split("Hook: ", -1)[0];
        assertThat(new Transcript(program).matches("(call bpf_probe_read_user)"))
                .hasSize(1);
    }

    @Test
    void aDisabledOneHasNoHitsAndItsNeighboursKeepTheirs() {
        String tracepoints = IntStream.of(1, 2, 2, 3)
                .mapToObj("trace on_sys_enter if regs->si == %d && regs->di == 0x7ace\n"::formatted)
                .collect(joining());

        Transcript gdb = Tracegate.gdb(Workload.script(tracepoints + """
                disable 2
                tstart
                shell WORKLOAD calls 3
                enable 2
                disable 1 3
                shell WORKLOAD calls 3
                tstop
                DUMP_ALL
                """));

        assertThat(gdb.matches("Data collected at tracepoint (\\d+)")).containsExactly("1", "3", "4", "2", "4");
    }
}
