package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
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
    private final Lab lab = Lab.on("6.1");

    @Test
    void traceShowsTheArgumentsOfAKernelFunction() {
        String lines = lab.shell("tracegate trace ksys_write --if 'count == 1234' --collect 'fd, count, current->comm'"
                + " --format json -- dd if=/dev/zero of=/dev/null bs=1234 count=3");

        assertThat(Json.lines(lines))
                .hasSize(3)
                .allSatisfy(hit -> assertThat(hit)
                        .containsEntry("event", "ksys_write")
                        .containsEntry("values", Map.of("fd", 1, "count", 1234, "current->comm", "dd")));
    }

    @Test
    void aLocationThatTakesNoProbeIsLeftOutWithAWarning() {
        Guest.Result run = lab.guest().run("tracegate trace s_next --count 3 -- head -n 9 /proc/kallsyms");

        assertThat(run.err())
                .containsPattern("leaving out [1-3] of 4 locations")
                .contains("notrace", "3 hits, 3 frames");
    }

    @Test
    void aFunctionThatHasOnlyACloneIsTracedThere() {
        Guest.Result run = lab.guest().run("tracegate trace finish_task_switch%return --count 1 -- sleep 1");

        assertThat(run.out()).as("no caller uses its result").contains("ret=<unavailable>");

        assertThat(run.err()).contains("finish_task_switch.isra.0", "1 hit, 1 frame");
    }

    @Test
    void findsAFunctionByItsModuleAndReadsAGlobalByACast() {
        lab.load("loop");
        String lines = lab.shell(
                "tracegate trace loop:lo_ioctl --count 1 --collect 'hex(cmd), *(long *) &jiffies != 0' -- losetup -a");

        assertThat(lines).contains("loop:lo_ioctl: hex(cmd)=0x4c05 *(long *) &jiffies != 0=1");
    }

    @Test
    void anIntThatAFunctionReturnsIsTheLowHalfOfItsRegister() {
        Calls.into(lab);
        String lines = lab.shell(
                "tracegate trace do_faccessat --if '(int) $rax < 0' --collect '$kret, errno($rax), $eax' --count 1 -- calls access");

        assertThat(lines).contains("errno($rax)=ENOENT $eax=-2");
    }

    @Test
    void gdbPrintsAnotherCpusCopyOfAVariable() {
        Transcript gdb = lab.inside("")
                .run(
                        "tfind none\noutput ((struct rq *) ((char *) &runqueues + ((long *) &__per_cpu_offset)[1]))->cpu\noutput runqueues.cpu\necho \\n");

        assertThat(gdb.text()).containsPattern("(?m)^10$");
    }

    @Test
    void symbolsBesideAVmlinuxGiveAPlainGdbTheEventsAndCurrent() throws IOException {
        lab.shell("tracegate symbols --beside-vmlinux --force -o /tmp/beside.elf");
        Path symbols = Files.write(Scratch.path("beside.elf"), lab.guest().get("/tmp/beside.elf"));
        LiveGdb gdb = lab.outside();

        gdb.run("add-symbol-file " + symbols);
        try {
            Transcript traced = lab.trace(gdb, """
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
