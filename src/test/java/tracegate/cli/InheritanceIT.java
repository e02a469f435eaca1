package tracegate.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** A command after {@code --} starts as it would have without Tracegate, or not at all. */
class InheritanceIT {
    private static final String TRACED = Tracegate.LAUNCHER + " trace syscalls:sys_enter_sync -- ";

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            ulimit -Sn 1024;                                                         | cat /proc/self/limits
            env a.b=1 my-var=1 home=x launcher=x field=x LC_ALL= 'E=a b\\t'$'\\xff\\n' | env -u _ -0
            env -i PATH=$PATH                                                        | env
            env A=$(printf %0120000d 1) B=$(printf %0120000d 2)                      | env -u _
            greet() { echo hello; }; export -f greet;                                | bash -c greet
            env JAVA_TOOL_OPTIONS=-XX:+UseG1GC _JAVA_OPTIONS=-javaagent:none.jar JDK_JAVA_OPTIONS=-XX:+UseZGC | env -u _
            exec 3</dev/null 9>/dev/null 10</dev/null 200</dev/null;                 | ls /proc/self/fd
            exec <&-;                                                                | ls /proc/self/fd
            env                                                                      | diff -s <(echo a) <(echo a)
            env                                                                      | grep ^Sig[BI] /proc/self/status
            env --ignore-signal=PIPE,QUIT,HUP,XFSZ --block-signal=USR1               | grep ^Sig[BI] /proc/self/status
            umask 027;                                                               | cat /proc/self/coredump_filter /proc/self/personality
            """)
    void theCommandHasWhatItWouldHaveUntraced(String setting, String command) {
        String start = setting + " ";
        Outcome plain = Outcome.of("bash", "-c", start + "env " + command);
        Outcome traced = Outcome.of("bash", "-c", start + TRACED + command);

        assertThat(plain.out()).as(plain.err()).isNotEmpty();
        assertThat(traced.out()).as(traced.err()).isEqualTo(plain.out());
        assertThat(traced.err()).isEqualTo("tracegate: 0 hits, 0 frames; 0 lost\n");
    }

    /** bash is /bin/sh on Fedora and RHEL, and BusyBox in the image. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            bash --posix | env --default-signal=QUIT
            bash --posix | env --ignore-signal=QUIT,PIPE --block-signal=USR1
            busybox sh   | env --default-signal=QUIT
            busybox sh   | env --ignore-signal=QUIT,PIPE --block-signal=USR1
            """)
    void anotherShellAsTheLaunchersLeavesNoTrace(String shell, String setting) {
        String command = "sh -c 'ls /proc/self/fd; exec grep ^Sig[BI] /proc/self/status'";
        Outcome plain = Outcome.of("bash", "-c", setting + " " + command);
        Outcome traced = Outcome.of("bash", "-c", setting + " " + shell + " " + TRACED + command);

        assertThat(traced.out()).as(traced.err()).isEqualTo(plain.out()).contains("SigIgn");
    }

    @Test
    void aLimitBelowWhatTheProbesHoldIsTheCommandsAlone() {
        Outcome outcome = Outcome.of(
                "bash",
                "-c",
                "ulimit -Sn 64; " + Tracegate.LAUNCHER
                        + " trace 'syscalls:sys_enter_{f,s}et*' 'syscalls:sys_enter_get*' --if 0 -- sh -c 'ulimit -Sn'");

        assertThat(outcome.out()).as(outcome.err()).containsPattern("(?m)^64$");
    }

    @Test
    void gdbsShellHasTheCallersVariablesAndLimit() {
        Outcome outcome = Outcome.of(
                "bash",
                "-c",
                "ulimit -Sn 1024; home=x JAVA_TOOL_OPTIONS=-Xmx1k " + Tracegate.LAUNCHER
                        + " gdb --children -- -nx -batch -ex 'shell echo $home $JAVA_TOOL_OPTIONS $(ulimit -Sn) $TRACEGATE_CALLER.'");

        assertThat(outcome.out()).as(outcome.err()).contains("x -Xmx1k 1024 .\n");
    }

    @Test
    void aSignalWhileTheProbesArePlacedKeepsTheCommandFromStarting() throws IOException, InterruptedException {
        Path marker = Scratch.path("started");
        Process trace = new ProcessBuilder(Tracegate.LAUNCHER, "trace", "syscalls:*", "--", "touch", marker.toString())
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        try {
            while (trace.isAlive() && linksOf(trace) < 5) {
                Thread.sleep(1);
            }
            trace.toHandle().destroy();

            assertThat(new String(trace.getErrorStream().readAllBytes(), UTF_8)).doesNotContain("hits");
            assertThat(trace.waitFor()).isEqualTo(143);
            assertThat(marker).doesNotExist();
        } finally {
            trace.destroyForcibly();
        }
    }

    private static long linksOf(Process process) {
        return Outcome.of("ls", "-l", "/proc/" + process.pid() + "/fd")
                .out()
                .lines()
                .filter(line -> line.contains("bpf_link"))
                .count();
    }
}
