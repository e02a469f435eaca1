package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;
import tracegate.testing.Transcript;

/** 32-bit Arm programs on arm64: src/test/c/narrow.c, and Debian's BusyBox. */
@OnEachKernel(
        usual = "arm64",
        except = {"6.1", "6.12", "7", "rt"})
@Tag("all")
@Tag("arm64")
class Arm32IT {
    private final Lab lab;

    Arm32IT(String kernel) {
        lab = Lab.on(kernel);
        lab.guest()
                .put(
                        Scratch.compileWith(
                                "clang",
                                "narrow.c",
                                "narrow",
                                "--target=armv7a-linux-gnueabi",
                                "-marm",
                                "-fuse-ld=lld",
                                "-DMORE",
                                "-O1",
                                "-nostdlib",
                                "-static"),
                        "/root/narrow");
    }

    private String run(String recipe, String command) {
        // BusyBox's shell would leave SIGQUIT ignored for its last command, and strace's run is not the last.
        Guest.Result run = lab.guest()
                .run("cd /root; tracegate run %s -- %s; exit $?".formatted(recipe, command), Duration.ofMinutes(10));
        assertThat(run.err()).endsWith("; 0 lost\n");
        return run.out();
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', textBlock = """
        execs    ; arguments=\\{"./narrow", "one", "two"}
        sleeps   ; call=nanosleep microseconds=([2-9]\\d{4}|\\d{6,}) error=0
        syncs    ; sys_exit_fsync: file=".+" microseconds=\\d+ error=
        signals  ; signal=SIGTERM to=2147483632 result=ESRCH
        setuids  ; sys_exit_setresuid: ruid=-1 euid=70000 suid=-1 error=0 real=0 effective=70000
        opens    ; "/no/opened".*ENOENT
        stats    ; "/no/asked".*ENOENT
        syscalls ; (?s)\\n +1  readv\\n.*\\n +1 +\\d{6,} [^\\n]* readv\\n
        """)
    void aRecipeHasItsCalls(String recipe, String line) {
        assertThat(run(recipe, "./narrow one two")).containsPattern(line);
    }

    @Test
    void theExecThatStartsOneIsNo32BitCall() {
        assertThat(lab.shell("tracegate trace 'syscalls:sys_exit_{execve,fsync}' --collect is_32bit -- /root/narrow"))
                .containsSubsequence("sys_exit_execve: is_32bit=false", "sys_exit_fsync: is_32bit=true");
    }

    /** Both widths run the same function for readv, although their vectors differ. */
    @Test
    void aCallWhoseArgumentsMeanSomethingElseIsNoHitOfTheFunctionThatItShares() {
        Guest.Result run = lab.guest()
                .run(
                        "tracegate trace 'syscalls:sys_enter_{readv,writev,fsync}' --collect is_32bit -- sh -c '/root/narrow; /lib/ld-linux-aarch64.so.1 --version'",
                        Duration.ofMinutes(10));

        assertThat(new Transcript(run.out()).matches("sys_enter_(.*)").stream().distinct())
                .as(run.err())
                .containsExactly("fsync: is_32bit=true", "writev: is_32bit=false");
    }

    /** The kernel leaves an exec its old number, which in the other width is fcntl64 or listxattr. */
    @Test
    void theCallsAreThoseThatStraceSeesThroughExecsOfEitherWidth() {
        String command = "/usr/arm32/busybox sh -c 'cd /tmp; exec /usr/bin/busybox true'";
        List<String> theirs = new Transcript(
                        lab.shell("strace -o /root/theirs %s; cat /root/theirs".formatted(command)))
                .matches("(?m)^(\\w+)\\(");

        String ours = run("strace", command);

        assertThat(new Transcript(ours).matches("(?m)^\\S+ \\S+ \\S+ (\\w+)\\("))
                .containsExactlyElementsOf(theirs.stream()
                        .map(call -> call.replaceFirst("id32$", "id"))
                        .toList());
        assertThat(ours.lines().filter(line -> line.contains(" execve(")))
                .hasSize(2)
                .allMatch(line -> line.contains(") = 0 <"));
    }
}
