package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Guest.Result;

/** Checks the harness, and checks the module with the kernel's own tracer, so that other tests can rely on both. */
@OnEachKernel(except = {"arm64", "arm64-7"})
class GuestHarnessIT {
    private static Guest guest;

    @Parameter
    String kernel;

    @BeforeParameterizedClassInvocation
    static void boot(String kernel) {
        guest = Guest.boot(kernel);
        outputOf("""
                insmod /debug/tracegate_test.ko
                mount -t tracefs none /sys/kernel/tracing
                mount -t debugfs none /sys/kernel/debug
                """);
    }

    @AfterParameterizedClassInvocation
    static void shutDown() {
        try (Guest finished = guest) {
            assertThat(finished.kernelLog()).contains("Linux version").doesNotContain("Call Trace");
        }
    }

    @Test
    void returnsOutputErrorsAndStatus() {
        assertThat(guest.run("echo result; echo problem >&2; exit 3"))
                .isEqualTo(new Result(3, "result\n", "problem\n"));
    }

    @Test
    void bootsTheKernelThatWasAskedFor() {
        assertThat(outputOf("uname -rv")).containsPattern(kernel.equals("rt") ? " PREEMPT_RT " : "^\\Q" + kernel + ".");
    }

    @Test
    void loadsDebiansModulesWithWhatTheyNeed() {
        guest.load("ipip");
        guest.load("sit");

        assertThat(outputOf("cut -d' ' -f1 /proc/modules").lines()).contains("ipip", "sit", "ip_tunnel", "tunnel4");
        assertThatThrownBy(() -> guest.load("absent")).hasMessageContaining("has no module absent");
    }

    @Test
    void copiesBinaryFilesBothWays(@TempDir Path folder) throws IOException {
        byte[] content = new byte[3_000_000];
        new Random(1).nextBytes(content);

        guest.put(Files.write(folder.resolve("random"), content), "/tmp/it's new/random");

        assertThat(guest.get("/tmp/it's new/random")).isEqualTo(content);
    }

    @Test
    void keepsACommandLiveBesideOthersUntilTheHostSideDies() throws IOException {
        outputOf("mkfifo /tmp/ended");
        String command = "exec " + guest.execCommand() + " sh -c 'cat; echo end of file >/tmp/ended'";
        Process echo = new ProcessBuilder("sh", "-c", command).start();

        echo.outputWriter().append("ping\n").flush();
        assertThat(echo.inputReader().readLine()).isEqualTo("ping");
        assertThat(outputOf("echo meanwhile")).isEqualTo("meanwhile\n");
        echo.toHandle().destroyForcibly();

        assertThat(outputOf("cat /tmp/ended")).isEqualTo("end of file\n");
    }

    @Test
    void namesTheScriptThatTimedOut() {
        assertThatThrownBy(() -> guest.run("sleep 60", Duration.ofSeconds(1)))
                .hasMessageContainingAll("did not end within 1 s", "sleep 60");
    }

    @Test
    void runsTheArchiveThroughALinkFromAPathWithSpaces() {
        assertThat(outputOf("""
                mkdir '/tmp/two words'
                mount --bind /opt '/tmp/two words'
                ln -s 'two words/tracegate/bin/tracegate' /tmp/link
                /tmp/link --help
                """)).contains("tracegate");
    }

    @Test
    void gdbFindsTheModulesLinesAndLocals() {
        assertThat(outputOf("gdb -batch /debug/tracegate_test.ko -ex 'info scope %s'"
                        .formatted(TestModule.line("loop-body"))))
                .contains("Symbol index", "Symbol total");
    }

    @Test
    void paperLoopHitsItsEventAndAnOptimisedProbe() {
        String output = outputOf("""
                cd /sys/kernel/tracing
                offset=$(sed -n 's/^mid_offset //p' /proc/tracegate_test)
                echo "p:middle tracegate_test_function+$offset first=%di:s32 second=%si:s32" >kprobe_events
                echo >trace
                echo 'middle tracegate_test_event' >set_event
                until grep -q OPTIMIZED /sys/kernel/debug/kprobes/list; do usleep 10000; done
                echo 'paper 2' >/proc/tracegate_test
                echo >set_event
                cat trace /proc/tracegate_test
                """);

        assertThat(output)
                .containsSubsequence(
                        "first=1 second=0",
                        "counter1=1 counter2=0",
                        "first=2 second=1",
                        "counter1=2 counter2=1",
                        "calls 2\n");
    }

    @Test
    void stormCountsEveryFiring() {
        String output = outputOf("""
                cd /sys/kernel/tracing
                echo 4096 >buffer_size_kb
                echo >trace
                echo tracegate_test_string >set_event
                echo 'storm 2000' >/proc/tracegate_test
                echo >set_event
                cat trace /proc/tracegate_test
                """);
        long fromInterrupts =
                output.lines().filter(line -> line.contains(" id=-")).count();

        assertThat(fromInterrupts).isPositive();
        assertThat(output)
                .contains("id=2000 label=label2000 bytes=d0\n", "id=-1 label=label-1 bytes=ff 00 01 02 03 04 05 06\n")
                .contains("\ncalls " + (2000 + fromInterrupts) + "\n", "interrupt_calls " + fromInterrupts + "\n");
    }

    private static String outputOf(String script) {
        Result result = guest.run("set -e\n" + script);
        assertThat(result.status()).as("the status of %s", result).isZero();
        return result.out();
    }
}
