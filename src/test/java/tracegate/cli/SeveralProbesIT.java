package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.RunningTrace;
import tracegate.testing.Tracegate;

/** Several probes in one run, patterns, the exits of system calls, and what is said of bad input. */
class SeveralProbesIT {
    @Test
    void anOptionBelongsToThePlaceBeforeItOrElseToTheFirstAndTheCountToAll() {
        Outcome outcome = Tracegate.typed("""
                trace --collect arg2 syscalls:sys_enter_prctl --if 'option == 0x7ace' --if 'arg2 > 1'
                syscalls:sys_exit_prctl --collect 'arg3, errno(ret)' --if 'option == 0x7ace' --count 4 -- WORKLOAD calls 9""");

        assertThat(outcome.out().lines().map(line -> line.replaceFirst(".*syscalls:", "")))
                .containsExactly(
                        "sys_exit_prctl: arg3=2 errno(ret)=EINVAL",
                        "sys_enter_prctl: arg2=2",
                        "sys_exit_prctl: arg3=4 errno(ret)=EINVAL",
                        "sys_enter_prctl: arg2=3");
    }

    @Test
    void probesAtOnePlaceRunInTheirOrderAlsoAsSeparatePrograms() {
        String entry = " syscalls:sys_enter_prctl --if 'option == 0x7ace' ";

        assertThat(Json.column(
                        Tracegate.typed("trace" + entry + "--set '$n = arg2'" + entry + "--collect '$n, $_sdata'"
                                        + entry + "--set '$n = 0' --format json -- WORKLOAD calls 2")
                                .out(),
                        "$n"))
                .containsExactly(1, 2);
        assertThat(Json.column(
                        Tracegate.typed(
                                        "trace WORKLOAD:main --set '$n = arg1' WORKLOAD:main --collect '$n' WORKLOAD:main --set '$n = 0'"
                                                + " --translation one-to-one --format json -- WORKLOAD calls 2")
                                .out(),
                        "$n"))
                .containsExactly(3);
    }

    @Test
    void aPatternTracesWhatListShowsAndProbeNamesEach() {
        String pattern = "'syscalls:sys_e{nter,xit}_{prctl,memfd_cre?te}'";
        List<String> listed = Tracegate.typed("list " + pattern).out().lines().toList();
        String out = Tracegate.typed(
                        "trace " + pattern
                                + " --if 'probe != \"syscalls:sys_exit_prctl\"' --by probe --format json -- WORKLOAD calls 3 untouched")
                .out();

        assertThat(listed).hasSize(4);
        assertThat(Json.lines(out))
                .extracting(row -> Json.members(row.get("by")).get("probe") + " " + row.get("count"))
                .containsExactly("syscalls:sys_enter_prctl 3", listed.get(0) + " 1", listed.get(2) + " 1");
    }

    @Test
    void aNameThatWasNotResidentOnEntryIsThereAtBothEnds() {
        assertThat(Json.column(
                        Tracegate.typed(
                                        "trace syscalls:sys_enter_openat --collect filename syscalls:sys_exit_openat --collect filename --format json -- WORKLOAD untouched")
                                .out(),
                        "filename"))
                .endsWith("/dev/null", "/dev/null");
    }

    @Test
    void elapsedIsTheTimeBetweenTheCallsTwoEvents() {
        List<Map<String, Object>> lines = Json.lines(Tracegate.typed(
                        "trace syscalls:sys_enter_clock_nanosleep syscalls:sys_exit_clock_nanosleep --collect 'elapsed, rqtp->tv_nsec' "
                                + "syscalls:sys_enter_execve syscalls:sys_enter_exit_group --format json -- sleep 0.05")
                .out());

        assertThat(lines).hasSize(4);
        assertThat(Json.number(lines.get(2), "values", "rqtp->tv_nsec")).isEqualTo(50_000_000);
        assertThat(Json.number(lines.get(2), "values", "elapsed"))
                .isBetween(50_000_000L, Json.number(lines.get(3), "time") - Json.number(lines.get(0), "time"));
    }

    @Test
    void execveKeepsItsArgumentsButNoPointerIntoTheProgramThatHasGone() {
        assertThat(Json.column(
                        Tracegate.typed(
                                        "trace syscalls:sys_exit_execve --collect filename --format json -- sh -c 'exec /no/such'")
                                .out(),
                        "filename"))
                .containsExactly(null, "/no/such");
    }

    @Test
    void aCallThatBeganBeforeTheRunIsUnpairedButHasItsArguments() throws IOException {
        Process reader = new ProcessBuilder("sh", "-c", "echo; read -r line; echo; read -r line").start();
        try {
            reader.inputReader().readLine();
            try (RunningTrace trace = new RunningTrace(List.of(
                    "syscalls:sys_exit_read",
                    "--collect",
                    "elapsed",
                    "syscalls:sys_exit_read",
                    "--collect",
                    "fd, ret",
                    "--pid",
                    Long.toString(reader.pid())))) {
                reader.getOutputStream().write('\n');
                reader.getOutputStream().flush();
                reader.inputReader().readLine();
                Outcome outcome = trace.end();

                assertThat(outcome.out().lines()).singleElement().asString().endsWith("fd=0 ret=1");
                assertThat(outcome.err()).contains("1 hit, 1 frame; 1 return unpaired");
            }
        } finally {
            reader.destroyForcibly();
        }
    }

    @Test
    void anExitThatNeedsNoTimeHasNoProbeAtTheEntry() {
        assertThat(Tracegate.typed("explain syscalls:sys_exit_read --collect 'ret, fd' --children")
                        .out())
                .containsOnlyOnce("Hook: ")
                .doesNotContain("Memory: ");
        assertThat(Tracegate.typed("explain syscalls:sys_exit_read --hist elapsed --children")
                        .out())
                .contains(
                        "Hook: raw tracepoint sys_enter, dispatched to read",
                        "Frame: none",
                        "Memory: calls_",
                        "Memory: table_1");
    }

    @Test
    void aTimeEndsTheRunAndItsCommand() {
        Outcome outcome = Tracegate.typed(
                "trace syscalls:sys_enter_execve --by probe --for 300ms --every 150ms --format json -- sleep 1000");

        assertThat(outcome.status()).isZero();
        assertThat(Json.object(outcome.out())).containsEntry("count", 1).containsKey("time");
    }

    @Test
    void listShowsALayoutAsGdbHasIt() {
        String offset = Tracegate.gdb("print/d &((struct task_struct *) 0)->comm")
                .matches("= (\\d+)")
                .getFirst();

        assertThat(Tracegate.typed("list --type task_struct").out())
                .containsPattern("char comm\\[16]; +/\\* +" + offset + " +16 \\*/");
        assertThat(Tracegate.typed("list --type 'enum pid_type'").out()).contains("PIDTYPE_TGID = 1,");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            --by comm                                    | --by belongs to a probe, and there is none | --by comm
            EVENT --sum fd --hist fd                     | a histogram is its table's only measure    | --hist fd
            EVENT --sum fd --stats fd                    | another measure has this name              | --stats fd
            EVENT --sum fd --bucket 4                    | --bucket belongs to a histogram            | --bucket 4
            EVENT --hist fd --bucket 0                   | a bucket's width                           | --bucket 0
            EVENT --every 1s                             | --every is for tables                      | --every
            EVENT --by '*current->mm'                    | a key is an integer, a string or a stack   | *current->mm
            EVENT --sum buf                              | this is char *, not an integer             | buf
            EVENT --set 'fd + 1'                         | --set takes an assignment                  | fd + 1
            EVENT --set '$n[buf] = 1'                    | takes text only from an array              | buf
            EVENT --set '$n[*current] = 1'               | a whole struct task_struct, not a number   | *current
            EVENT --set '$n[fd] = 1' --if '$m[fd]'       | no entry of $m is assigned anywhere        | $m
            EVENT --set '$n[fd] = 1' --if '$n[fd, comm]' | is [number, text] here, and [number] where | fd, comm
            EVENT --set '$n[$bt] += 1'                   | $bt is a stack                             | $bt
            EVENT --collect elapsed                      | there is nothing called elapsed            | elapsed
            EVENT%return                                 | an event does not return                   | %return
            'syscalls:sys_enter_nothing*'                | no event, and no function of a module,     | syscalls:sys_enter_nothing*
            'no_such_{a,b}'                              | no function matches                        | no_such_{a,b}
            sample:fast                                  | this is no rate                            | fast
            sample:page-fault:1                          | did you mean page-faults                   | page-fault
            """)
    void badInputGetsACaretAndARemedy(String arguments, String said, String marked) {
        Outcome outcome =
                Tracegate.typed("explain --children " + arguments.replace("EVENT", "syscalls:sys_enter_read"));
        List<String> lines = outcome.err().lines().toList();

        assertThat(outcome.status()).isNotZero();
        assertThat(outcome.err()).contains(said, "remedy: ");
        assertThat(lines.get(lines.size() - 2)
                        .substring(lines.getLast().indexOf('^'), lines.getLast().length()))
                .isEqualTo(marked);
    }
}
