package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Calls;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** Linux 7, where a task can be preempted between the programs of one hit, and inside each. */
@Tag("all")
class PreemptibleEventsIT {
    private final Lab lab = Calls.into(Lab.on("7"));

    @ParameterizedTest
    @ValueSource(strings = {"", "--gate-perf", "--kernel-record", "--kernel-record --gate-perf"})
    void aFrameHasItsOwnRecordOrCountsAsLackingIt(String option) throws IOException {
        Guest.Result run = lab.guest()
                .run(
                        "tracegate trace raw_syscalls:sys_enter --if 'id == 157' --collect 'regs->si, $_sdata' --count 60000 "
                                + option + " -o /tmp/contended.tg --force -- calls contend 60");
        Path recording = Files.write(Scratch.path("contended.tg"), lab.guest().get("/tmp/contended.tg"));
        String lines = Tracegate.run("export", recording.toString(), "--to", "json", "-o", "-")
                .out();
        List<Object> numbers = Json.column(lines, "regs->si");
        List<Object> records = Json.column(lines, "$_sdata");

        assertThat(records).hasSize(60_000);
        assertThat(IntStream.range(0, records.size())
                        .filter(i -> records.get(i) != null
                                && !((List<?>) Json.members(records.get(i)).get("args"))
                                        .get(1)
                                        .equals(numbers.get(i))))
                .as("frames with another hit's record")
                .isEmpty();
        long lacking = records.stream().filter(Objects::isNull).count();
        assertThat(new Transcript(run.err()).matches("(\\d+) frames? with unavailable data"))
                .isEqualTo(lacking == 0 ? List.of() : List.of(Long.toString(lacking)));
    }

    @Test
    void theGateHidesExactlyTheHitsThatItJudged() {
        LiveGdb gdb = lab.inside("--children --gate-perf");
        lab.start(gdb, "trace on_sys_enter if id != 157");
        // Hits outside the scope are not judged, and the programs that wait for perf call prctl too.
        lab.shell(
                "rm -f /tmp/perf.*; mkfifo /tmp/perf.stop; perf stat -a -x, -e raw_syscalls:sys_enter --filter 'id == 157 && comm == \"calls\"' -o /tmp/perf.count"
                        + " -- sh -c 'touch /tmp/perf.ready; read line < /tmp/perf.stop' > /tmp/perf.log 2>&1 &"
                        + " until [ -e /tmp/perf.ready ]; do pidof perf > /dev/null || exit 1; usleep 20000; done");
        gdb.run("shell calls contend 3");
        String passed = lab.shell("echo > /tmp/perf.stop; while pidof perf > /dev/null; do usleep 20000; done;"
                + " umount /sys/kernel/tracing /sys/kernel/debug 2> /dev/null; grep -o '^[0-9]*' /tmp/perf.count");
        Transcript stats = gdb.run("tstop\nmonitor stats");

        assertThat(Long.parseLong(passed.strip()))
                .as("only hits that the kernel did not let it judge pass")
                .isBetween(1L, stats.stat("lost, at most: skipped by the kernel"));
    }

    @Test
    void childrenThatTheKernelDidNotLetItFollowAreReported() {
        Guest.Result run = lab.guest().run("tracegate trace syscalls:sys_enter_prctl --hist 1 -- calls forks 2000");
        int seen = Integer.parseInt(
                new Transcript(run.err()).matches("([\\d,]+) hits").getFirst().replace(",", ""));
        int reported = new Transcript(run.err())
                .matches("follows forks (\\d+) time").stream()
                        .mapToInt(Integer::parseInt)
                        .sum();

        assertThat(seen + reported).as(run.err()).isGreaterThanOrEqualTo(2000);
        assertThat(run.err().contains("0 lost")).isEqualTo(reported == 0);
    }
}
