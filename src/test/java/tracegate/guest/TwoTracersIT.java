package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.target.kernel.CodeUnderKprobes;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Trails;

/** The first tracer's kprobes, as traps and on x86 as jumps, hide much of the code that the second has to read. */
@OnEachKernel
@Tag("all")
class TwoTracersIT {
    private static final String RUN = """
            question="trace vfs_read --if count==4321 --lines --calls 1 --format json"
            tracegate $question -- sh -c "tracegate $question -- dd if=/dev/zero of=/dev/null bs=4321 count=1 status=none > /tmp/second" > /tmp/first
            cat /tmp/first /tmp/second
            """;

    private final Lab lab;

    TwoTracersIT(String kernel) {
        lab = Lab.on(kernel);
    }

    @Test
    void bothSeeTheSameLinesAndCalls() {
        Guest.Result run = lab.guest().run(RUN, Duration.ofMinutes(20));
        List<Map<String, Object>> hits = Json.linesOf("vfs_read", run.out());

        assertThat(hits).as(run.err()).hasSize(2);
        assertThat(Trails.tree(hits.getFirst())).contains("rw_verify_area", "read_zero");
        assertThat(Trails.tree(hits.getLast())).isEqualTo(Trails.tree(hits.getFirst()));
        assertThat(Trails.lines(hits.getLast())).hasSizeGreaterThan(3).isEqualTo(Trails.lines(hits.getFirst()));
    }

    /** The kprobes in more than a page of code are found in another way. */
    @Test
    void aLargeFunctionReadsTheSameUnderKprobes() {
        lab.shell("mkdir -p /tmp/other; mount -t tracefs none /tmp/other");
        try {
            assertThat(lab.java(CodeUnderKprobes.class, "/tmp/other copy_process"))
                    .matches("([5-9]|\\d\\d)\\d{3} bytes; memory is changed; the instructions are the same\n");
        } finally {
            lab.shell("cd /tmp/other; echo 0 > events/enable; echo > kprobe_events; cd /; umount /tmp/other");
        }
    }
}
