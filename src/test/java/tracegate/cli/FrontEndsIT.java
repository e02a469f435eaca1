package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** The ways that commands reach GDB: from an IDE, and from files as editors save them. */
class FrontEndsIT {
    private static final String SCRIPT = Workload.script("""
            trace CALLS
            actions
            collect regs->si
            end
            tstart
            shell WORKLOAD calls 2
            tstop
            DUMP_ALL
            """);

    @Test
    void anIdeTracesThroughTheMachineInterface() {
        Path saved = Scratch.path("mi.tf");
        Path commands = Scratch.write("commands", Workload.script("""
                -trace-define-variable $n 10
                -break-insert -a -c "%s" on_sys_enter
                -break-commands 1 "teval $n += 1" "collect regs->si, $n"
                -break-passcount 1 3
                -trace-start
                -interpreter-exec console "shell WORKLOAD calls 2"
                -trace-status
                -trace-stop
                -trace-list-variables
                -trace-find frame-number 1
                -data-evaluate-expression regs->si
                -trace-frame-collected
                -trace-find none
                -trace-save %s
                -gdb-exit
                """.formatted(Workload.IS_CALL, saved)));

        Outcome mi =
                Outcome.of(new ProcessBuilder(Tracegate.LAUNCHER, "gdb", "--children", "--", "-nx", "--interpreter=mi")
                        .redirectInput(commands.toFile()));

        assertThat(mi.out())
                .doesNotContain("^error")
                .containsSubsequence(
                        "running=\"1\",frames=\"2\"",
                        "stop-reason=\"request\"",
                        "name=\"$n\",initial=\"10\",current=\"12\"",
                        "found=\"1\",tracepoint=\"1\",traceframe=\"1\"",
                        "^done,value=\"2\"",
                        "computed-expressions=[{name=\"regs->si\",value=\"2\"}",
                        "tvars=[{name=\"$n\",current=\"12\"}");
        assertThat(saved).isNotEmptyFile();
    }

    @Test
    void aScriptWithCrlfWorksFromAPathWithSpacesAndAccentsInAnyLocale() {
        String path = Scratch.write("script", SCRIPT.replace("\n", "\r\n") + "shell echo \"locale=$LC_ALL.\"\n")
                .getParent()
                .toString();
        String rename =
                "name=$(printf '%1$s/mon \\303\\251t\\303\\251.gdb'); mv %1$s/script \"$name\"; ".formatted(path);

        Outcome outcome = Outcome.of(
                "sh",
                "-c",
                rename + "LC_ALL=C exec " + Tracegate.LAUNCHER + " gdb --children -- -nx -batch -x \"$name\"");

        assertThat(new Transcript(outcome.out()).values("regs->si"))
                .as(outcome.err())
                .containsExactly("1", "2");
        assertThat(outcome.out()).contains("locale=C.");
    }

    @ParameterizedTest
    @CsvSource({"UTF-8, true, 10", "UTF-16LE, true, 10", "UTF-16BE, true, 13", "UTF-8, false, 13"})
    void aScriptRunsInAnyUsualEncoding(String encoding, boolean isMarked, int lineEnd) throws IOException {
        Path script = Files.writeString(
                Scratch.path("script"),
                (isMarked ? "\ufeff" : "") + SCRIPT.replace('\n', (char) lineEnd),
                java.nio.charset.Charset.forName(encoding));

        Outcome outcome = Tracegate.run("gdb", "--children", "--", "-batch", "-x", script.toString());

        assertThat(new Transcript(outcome.out()).values("regs->si"))
                .as(outcome.err())
                .containsExactly("1", "2");
    }
}
