package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Calls;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** The uses of {@code trace} and {@code symbols} that need a function hook or a vmlinux. */
@Tag("guest")
class KernelCommandsIT {
    private static final Lab LAB = Calls.into(Lab.on("6.1"));

    /** Starting Tracegate in a guest is slow, so one run has all the one-liners. */
    private static Guest.Result run;

    @BeforeAll
    static void trace() {
        LAB.load("loop");
        run = LAB.guest().run("""
        tracegate trace --format json \\
            ksys_write --if 'count == 1234' --collect 'fd, count, current->comm' \\
            s_next --if 'comm == "head"' --sum 1 \\
            finish_task_switch%return --if 'comm == "sleep"' \\
            loop:lo_ioctl --collect 'hex(cmd), *(long *) &jiffies != 0 as is_ticking' \\
            do_faccessat%return --if '(int) $rax < 0 && comm == "calls"' --collect 'errno($rax), $eax' \\
            -- sh -c '{ dd if=/dev/zero of=/dev/null bs=1234 count=3; head -n 9 /proc/kallsyms; sleep 0.1; losetup -a; calls access; } >&2'
        """, Duration.ofMinutes(5));
        assertThat(run.status()).as(run.err()).isZero();
    }

    private static List<Map<String, Object>> valuesAt(String event) {
        return Json.linesOf(event, run.out()).stream()
                .map(hit -> Json.members(hit.get("values")))
                .toList();
    }

    @Test
    void traceShowsTheArgumentsOfAKernelFunction() {
        assertThat(valuesAt("ksys_write"))
                .hasSize(3)
                .containsOnly(Map.of("fd", 1, "count", 1234, "current->comm", "dd"));
    }

    @Test
    void aLocationThatTakesNoProbeIsLeftOutWithAWarning() {
        assertThat(run.err())
                .containsPattern("leaving out [1-3] of 4 locations")
                .contains("notrace");
        assertThat(Json.number(Json.linesOf("s_next", run.out()).getFirst(), "count"))
                .isGreaterThanOrEqualTo(8);
    }

    @Test
    void aFunctionThatHasOnlyACloneIsTracedThereAndItsUnusedResultIsUnavailable() {
        assertThat(run.err()).contains("finish_task_switch.isra.0");
        assertThat(valuesAt("finish_task_switch%return"))
                .isNotEmpty()
                .allSatisfy(values -> assertThat(values).containsEntry("ret", null));
    }

    @Test
    void findsAFunctionByItsModuleAndReadsAGlobalByACast() {
        assertThat(valuesAt("loop:lo_ioctl")).contains(Map.of("hex(cmd)", "0x4c05", "is_ticking", 1));
    }

    @Test
    void anIntThatAFunctionReturnsIsTheLowHalfOfItsRegister() {
        assertThat(valuesAt("do_faccessat%return"))
                .hasSize(100)
                .containsOnly(Map.of("errno($rax)", "ENOENT", "$eax", -2));
    }

    @Test
    void gdbPrintsAnotherCpusCopyOfAVariable() {
        Transcript gdb = LAB.inside("")
                .run(
                        "tfind none\noutput ((struct rq *) ((char *) &runqueues + ((long *) &__per_cpu_offset)[1]))->cpu\noutput runqueues.cpu\necho \\n");

        assertThat(gdb.text()).containsPattern("(?m)^10$");
    }

    @Test
    void symbolsBesideAVmlinuxGiveAPlainGdbTheEventsAndCurrent() throws IOException {
        LAB.shell("tracegate symbols --beside-vmlinux --force -o /tmp/beside.elf");
        Path symbols = Files.write(Scratch.path("beside.elf"), LAB.guest().get("/tmp/beside.elf"));
        LiveGdb gdb = LAB.outside();

        gdb.run("add-symbol-file " + symbols);
        try {
            Transcript traced = LAB.trace(gdb, """
                    trace on_tracegate_test_event if counter1 >= 2
                    actions
                    collect counter2, current->comm[0]
                    end
                    """, drive("paper 3"));

            assertThat(traced.values("counter2")).as("%s", traced).containsExactly("1", "2");
            assertThat(traced.values("current->comm[0]")).containsExactly("115 's'", "115 's'");
        } finally {
            gdb.run("tfind none\ndelete\nremove-symbol-file " + symbols);
        }
        assertThat(Tracegate.plainGdb("file " + symbols + "\ninfo address ksys_write")
                        .text())
                .as("the kernel's functions are left to the vmlinux")
                .contains("No symbol \"ksys_write\"");
    }
}
