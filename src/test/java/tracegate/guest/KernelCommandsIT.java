package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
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
