package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;
import static tracegate.testing.Lab.drive;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.SavedFrame;
import tracegate.testing.Transcript;

/** Busy hooks everywhere, with no scope, while the machine changes. -Dsoak.seconds and -Dsoak.kernel lengthen and move it. */
@Tag("all")
class SoakIT {
    private static final Duration LENGTH = Duration.ofSeconds(Integer.getInteger("soak.seconds", 10));
    private static final int STORM = 500;

    /** The first three see every hit of the storm. The rest are the scheduler, the allocator, timers and what the stub calls. */
    private static final String TRACEPOINTS = """
            set circular-trace-buffer on
            set trace-buffer-size 1000000
            trace on_tracegate_test_string
            actions
            collect *record
            end
            trace tracegate_test_inspect
            actions
            collect *record
            end
            trace tracegate_test_inspect
            actions
            collect *record, $rsp
            end
            trace on_sched_switch
            actions
            collect $_sdata, next->pid
            end
            trace on_kmalloc
            trace on_mm_page_alloc
            trace on_hrtimer_expire_entry
            trace on_sys_enter
            trace try_to_wake_up
            trace hrtimer_interrupt
            trace futex_wait
            trace ksys_write
            trace __x64_sys_bpf
            """;

    @Test
    void everyHitIsAccountedForAndTheKernelStaysWell() {
        soak(System.getProperty("soak.kernel", "6.12"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"7", "rt"})
    void theSameHoldsWhereMoreCanBePreempted(String kernel) {
        soak(kernel);
    }

    private static void soak(String kernel) {
        try (Lab lab = new Lab(kernel, "preempt=full")) {
            LiveGdb gdb = lab.inside("");
            assertThat(lab.start(gdb, TRACEPOINTS).text()).contains("Trace is running");
            long fired = 0;
            Instant end = Instant.now().plus(LENGTH);
            do {
                fired += storm(lab, 1) + storm(lab, 2);
                lab.shell(
                        "cd /sys/devices/system/cpu/cpu1; echo 0 > online; ls -R /sys/kernel > /dev/null; echo 1 > online");
            } while (Instant.now().isBefore(end));
            fired += storm(lab, 3);
            Transcript result = gdb.run("tstop\nmonitor stats");
            System.out.printf(
                    "soak on %s for %d s: the module fired %d times%n%s", kernel, LENGTH.toSeconds(), fired, result);

            List<String> counted = result.matches("(?m)^tracepoint [123], (.*)$");
            // Linux 6.1 does not count the hits at which it skips a kprobe.
            assertThat(counted.subList(0, kernel.equals("6.1") ? 2 : 3))
                    .extracting(SoakIT::framesAndLosses)
                    .containsOnly(fired);
            assertFramesAreWhole(lab, gdb);
            assertQuietWhenIdle(lab, gdb, kernel);
            assertSurvivesAnUnload(lab, gdb);
            assertThat(lab.guest().kernelLog()).doesNotContainPattern("WARNING:|BUG:|Oops|Call Trace");
        }
    }

    private static long storm(Lab lab, int cpuMask) {
        return Long.parseLong(lab.shell("taskset %d sh -c \"%s\"; sed -n 's/^calls //p' /proc/tracegate_test"
                        .formatted(cpuMask, drive("storm " + STORM)))
                .strip());
    }

    private static long framesAndLosses(String line) {
        return new Transcript(line)
                .matches("([\\d,]+) (?:frame|hit)").stream()
                        .mapToLong(number -> Long.parseLong(number.replace(",", "")))
                        .sum();
    }

    private static void assertFramesAreWhole(Lab lab, LiveGdb gdb) {
        assertThat(SavedFrame.of(lab, gdb).stream()
                        .filter(frame -> frame.tracepoint() <= 3)
                        .map(frame -> frame.record().orElse("nothing")))
                .hasSizeGreaterThan(STORM)
                .allMatch(record -> record.matches("(-?\\d+) name\\1"));
    }

    /** A stub whose work made frames, which made work, would fill this in no time. */
    private static void assertQuietWhenIdle(Lab lab, LiveGdb gdb, String kernel) {
        String onDrainThread = " if *(int *) &current->comm == 0x69617264\n";
        Transcript idle = lab.trace(
                gdb,
                Stream.of("sys_enter", "sched_switch", "hrtimer_expire_entry")
                        .map(event -> "trace on_" + event + onDrainThread)
                        .collect(joining()),
                "sleep 3",
                "");

        assertThat(idle.matches("(?:sched_switch|expire_entry): (\\d+)"))
                .as("switches and interrupts that land on it")
                .hasSize(2)
                .doesNotContain("0");
        // Linux 7 can preempt the program, and then skips it for any task's system call on that CPU.
        String skips = kernel.equals("7") ? "(; [\\d,]+ hits? skipped by the kernel)?" : "";
        assertThat(idle.matches("sys_enter: (.*)")).singleElement(STRING).matches("0 frames" + skips);
        assertThat(idle.stat("left out: Tracegate's and GDB's own")).isPositive();
    }

    private static void assertSurvivesAnUnload(Lab lab, LiveGdb gdb) {
        Transcript unloading = lab.trace(
                gdb, "trace tracegate_test_function if $rsp != 0", drive("paper 5") + "; rmmod tracegate_test", "");

        assertThat(unloading.stat("frames")).isEqualTo(5);
        assertThat(gdb.run("tstart").text()).contains("no function or event is at this address");
    }
}
