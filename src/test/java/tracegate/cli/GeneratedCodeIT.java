package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.GuestCache;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** The names of code that runtimes make, from their perf maps. Each program is in src/test/scripts, and has exited when it is named. */
class GeneratedCodeIT {
    private static final String JAVA = ProcessHandle.current().info().command().orElseThrow();
    private static final String SCRIPTS = Path.of("src/test/scripts").toAbsolutePath() + "/";
    private static final String GENERATOR =
            Scratch.compile("generator.c", "generator", "-O2").toString();

    /** The command has a /tmp of its own, which goes with it as a container's would. */
    private static Outcome traced(String probe, String command) {
        return Tracegate.typed("trace " + probe + " --by '$ubt' --format folded -- env -C "
                + Scratch.path("x").getParent()
                + " unshare --mount --pid --fork sh -c 'mount -t tmpfs none /tmp && exec " + command + "'");
    }

    private static Outcome atChdir(String command) {
        return traced("syscalls:sys_enter_chdir --if 'filename == \"/proc\"'", command);
    }

    @Test
    void javasCompiledMethodsHaveNames() {
        Outcome run = traced(
                "sample:499hz",
                JAVA
                        + " -XX:+PreserveFramePointer -XX:+UnlockDiagnosticVMOptions -XX:+DumpPerfMapAtExit -XX:-UsePerfData"
                        + " -XX:TieredStopAtLevel=1 -XX:-Inline " + SCRIPTS + "Spin.java");

        assertThat(run.out())
                .containsPattern("JavaMain;.*;Interpreter;.*void Spin.work\\(\\);long Spin.collatz\\(long\\) \\d+\n");
        assertThat(run.err()).doesNotContain("[anonymous]", "PreserveFramePointer");
    }

    @Test
    void nodesFunctionsHaveNames() {
        assertThat(atChdir("node --perf-basic-prof --interpreted-frames-native-stack " + SCRIPTS + "calls.js")
                        .out())
                .matches("_start;.*;\\w+:~outer \\S+calls.js:\\d[^;]*;\\w+:~inner \\S+calls.js:\\d.*;chdir 3\n");
    }

    @Test
    void pythonsFunctionsHaveNames() {
        assertThat(atChdir(GuestCache.folderFrom("guest/fetch-python") + " -X perf " + SCRIPTS + "calls.py")
                        .out()
                        .lines())
                .isNotEmpty()
                .allMatch(
                        line -> line.matches(
                                "_start;.*;py::<module>:\\S+;.*py::outer:\\S+calls.py;.*py::inner:\\S+calls.py;.*;chdir [123]"));
    }

    @Test
    void anonymousFramesComeWithTheRuntimesOption() {
        assertThat(traced("sample:499hz", JAVA + " -XX:-UsePerfData " + SCRIPTS + "Spin.java")
                        .err())
                .contains("-XX:+DumpPerfMapAtExit");
        assertThat(traced("sample:499hz", "node -e \"for (let i = 0; i < 3e8; i++);\"")
                        .err())
                .contains("--perf-basic-prof");
        assertThat(atChdir("/usr/bin/python3 " + SCRIPTS + "calls.py").err()).contains("-X perf");
    }

    @ParameterizedTest
    @ValueSource(strings = {"plain", "deleted", "demoted"})
    void aMapIsReadAsItGrowsAndItsTextStaysText(String kind) {
        assertThat(atChdir(GENERATOR + " " + kind)
                        .out()
                        .replaceAll("(?m)^.*;main;", "")
                        .lines())
                .containsExactlyInAnyOrder("first;leave;chdir 1", "second\\x3b\\x1b[2J;leave;chdir 1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"foreign", "link", "pipe"})
    void onlyAPlainFileOfTheProgramsUserIsRead(String kind) {
        assertThat(atChdir(GENERATOR + " " + kind).out()).matches(".*;main;\\[anonymous];leave;chdir 2\n");
    }
}
