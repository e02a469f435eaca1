package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.Rounds;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** Conditions in GDB have the language of {@code trace}, and its results. */
class GdbConditionsIT {
    private static final String OPENS = "shell WORKLOAD open /dev/zero open /dev/null; cat /dev/null\ntstop\n";
    private static final String NOT_GDBS_RESULT =
            "option == 0x7ace && !(-(int) arg2 < sizeof(long)) && -(int) arg2 >> 1U == -1";

    @Test
    void takesWhatGdbsCompilerRefusesAndKeepsItsText() throws IOException {
        String condition =
                "comm == \"workload\" && strstr(filename, \"null\") && !(flags & O_CREAT) && filename[0] == '/' && ($n += 1)";
        Path saved = Scratch.path("saved.gdb");
        Transcript gdb = Tracegate.gdb(Workload.script("""
                tvariable $n
                trace on_sys_enter_openat if %s
                actions
                collect/s (char *) filename
                end
                tstart
                %sinfo tracepoints
                save tracepoints %s
                print $n
                DUMP_ALL
                """.formatted(condition, OPENS, saved)));

        assertThat(gdb.values("(char *) filename"))
                .as(gdb.text())
                .singleElement()
                .asString()
                .endsWith("\"/dev/null\"");
        assertThat(gdb.text())
                .contains("trace only if " + condition + "\n", "$1 = 1")
                .doesNotContain("warning", "N*");
        assertThat(Files.readString(saved)).contains(condition + "\n");
    }

    @Test
    void warnsOfUsualMistakesAtTstart() {
        assertThat(Tracegate.gdb("""
                trace on_sys_enter_close if fd < 0
                trace on_sys_enter_openat if filename == "x" && flags & 3 == 0
                tstart
                """).text()).contains("fd is unsigned", "== is worked out before &");
    }

    @Test
    void knowsTheRecordsFields() {
        Transcript gdb = Tracegate.gdb(
                "trace on_sched_process_exec if filename == \"/bin/true\" && REC->old_pid == tid\ntstart\nshell /bin/true; /bin/false\ntstop\nmonitor stats");

        assertThat(gdb.stat("frames")).as(gdb.text()).isOne();
    }

    @Test
    void aFaultIsShownAtTstartAndTheConditionCanBeMended() {
        Transcript gdb = Tracegate.gdb(Workload.script(
                "trace on_sys_enter_openat if flags == \"x\"\ntstart\n\ninfo tracepoints\ncondition 1 filename == \"/dev/zero\"\ntstart\n"
                        + OPENS + "monitor stats"));

        assertThat(gdb.text()).contains("not a string", "^~~~~", "trace only if flags == \"x\"\n");
        assertThat(gdb.stat("frames")).isOne();
    }

    @Test
    void numbersAreInGdbsRadix() {
        Transcript gdb = Tracegate.gdb(
                Workload.script(
                        "set input-radix 16\ntrace on_sys_enter_prctl if arg2 > 14\ntstart\nshell WORKLOAD calls 23\ntstop\nmonitor stats"));

        assertThat(gdb.stat("frames")).as(gdb.text()).isEqualTo(3);
    }

    @Test
    void whatOnlyGdbKnowsRunsAsItsBytecode() {
        Transcript gdb = Tracegate.gdb(
                Workload.script(
                        "macro define MARK 0x7ace\ntrace on_sys_enter_prctl if option == MARK && arg2 > 3\ntstart\nshell WORKLOAD calls 5\ntstop\nmonitor stats"));

        assertThat(gdb.stat("frames")).as(gdb.text()).isEqualTo(2);
    }

    @Test
    void aPlainGdbGetsCsResultAndWithForceTheWholeLanguage() {
        Path symbols = Scratch.path("kernel.elf");
        Path saved = Scratch.path("saved.tf");
        Tracegate.run("symbols", "-o", symbols.toString());
        Transcript gdb =
                Tracegate.plainGdb(Workload.script("""
                file %s
                set remotetimeout 60
                target remote | %s serve --children
                trace on_sys_enter_prctl if %s
                trace on_sys_enter_openat -force-condition if filename ~ "/dev/z*"
                tstart
                trace on_sys_enter_prctl if %3$s
                shell WORKLOAD calls 5 open /dev/zero open /dev/null
                tstop
                monitor stats
                tsave %s
                """.formatted(symbols, Tracegate.LAUNCHER, NOT_GDBS_RESULT, saved)));

        assertThat(gdb.matches("(?m)^tracepoint \\d, .*?: (\\d+) frame"))
                .as(gdb.text())
                .containsExactly("2", "1", "2");
        assertThat(Tracegate.plainGdb("file %s\ntarget tfile %s\ntstatus".formatted(symbols, saved))
                        .text())
                .contains("Collected 5 trace frames");
    }

    @Test
    void aComputedLocalOfAProgramHasItsSign() throws IOException {
        try (Rounds subject =
                new Rounds(Scratch.compile("locals.c", "locals", "-g", "-O2").toString())) {
            Transcript gdb = Tracegate.gdb(List.of("--user", "--pid", subject.pid()), """
                    trace inlined if err < 0
                    trace outer if (_Bool) (big & 0x100) && p->small - 6 < 0
                    tstart
                    shell cd /proc/%s; before=$(grep wchar io); echo > fd/0; while grep -qx "$before" io; do sleep 0.1; done
                    tstop
                    monitor stats""".formatted(subject.pid()));

            assertThat(gdb.stat("frames")).as(gdb.text()).isEqualTo(2);
        }
    }
}
