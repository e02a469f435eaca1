package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Calls;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Rounds;
import tracegate.testing.Scratch;
import tracegate.testing.Transcript;

/** A machine with many CPUs that are not there, one that has no AVX, and processes on overlayfs, where hardware breakpoints work. */
@Tag("all")
class UnusualMachineIT {
    private static final Path HAZARDS = Scratch.compile("hazards.c", "hazards", "-g", "-O2", "-pthread");
    /** Starts the program at $1, runs $2, and then traces the program with the other arguments while it works. */
    private static final String TRACE_RUNNING = """
            traced() {
                rm -f /tmp/in /tmp/err; mkfifo /tmp/in; $1 < /tmp/in > /tmp/result & program=$!; exec 3> /tmp/in
                until grep -q ready /tmp/result; do usleep 20000; done; eval "$2"; shift 2
                tracegate trace --user --pid $program --format json "$@" 2> /tmp/err 3>&- & tracer=$!
                until grep -qsE 'Ctrl-C|remedy' /tmp/err; do usleep 50000; done
                echo >&3; exec 3>&-; wait $program; wait $tracer; cat /tmp/err /tmp/result >&2
            }
            """;

    @AutoClose
    private static Lab lab;

    @BeforeAll
    static void boot() {
        lab = Calls.into(new Lab("6.1", "possible_cpus=240 maxcpus=1", "--processor", "qemu64"));
        lab.guest().put(HAZARDS, "/tmp/lower/hazards");
    }

    @Test
    void ringsAreSizedForTheCpusThatAreThereAndOneThatComesLaterHasOneToo() {
        Guest.Result result = lab.guest()
                .run(
                        "tracegate trace syscalls:sys_enter_write --if '(int) fd == -1' --collect '$bt' --hist '$cpu_id' -o /tmp/writes.tg --"
                                + " sh -c 'calls write 20000; echo 1 > /sys/devices/system/cpu/cpu1/online; for i in 1 2 3 4; do taskset 2 calls write 200; sleep 1; done'");

        assertThat(result.err()).contains("20,800 hits");
        assertThat(result.out()).containsPattern("\\s0 +20000 ");
        // The small ring holds 400 of these frames even if nobody reads it.
        assertThat(Integer.parseInt(
                        new Transcript(result.out()).matches("\\s1 +(\\d+) ").getFirst()))
                .isBetween(400, 800);
    }

    @Test
    void aProgramThatOverlayfsHasCopiedSinceItStartedIsStillReached() throws IOException {
        lab.load("overlay");
        lab.shell(
                "cd /tmp; mkdir upper work merged; mount -t overlay none -o lowerdir=/tmp/lower,upperdir=/tmp/upper,workdir=/tmp/work merged");

        Guest.Result result = lab.guest()
                .run(
                        TRACE_RUNNING
                                + "traced /tmp/merged/hazards 'chmod 700 /tmp/merged/hazards' '*tail_calls%return' --collect '$rax'");

        assertThat(result.err()).contains("20 hits, 20 frames; 0 lost", Rounds.resultOf(HAZARDS));
    }

    @Test
    void aKernelWithNoLinkForManyUprobesTracesByFileToo() throws IOException {
        lab.guest().put(Scratch.compile("usdt.c", "usdt", "-O2"), "/tmp/usdt");

        Guest.Result result = lab.guest().run("""
                tracegate trace --format json /tmp/usdt:shop:places --collect arg6 /tmp/usdt:shop:guarded \\
                    /tmp/lower/hazards:tail_calls%return --if 'i == 3' --collect 'ret, (char) table' \\
                    -- sh -c '/tmp/usdt >&2; /tmp/lower/hazards >&2' < /dev/null
                """);

        assertThat(Json.lines(result.out()).stream().map(hit -> hit.get("values")))
                .as(result.err())
                .containsExactly(
                        Map.of("arg6", 8),
                        Map.of("arg1", 1),
                        Map.of("arg1", -99),
                        Map.of("ret", 103, "(char) table", -112));
        assertThat(result.err()).contains(Rounds.resultOf(HAZARDS));
    }

    @Test
    void aProbeByFileKeepsToItsCgroup() {
        Guest.Result result = lab.guest().run("""
                mkdir /tmp/groups; mount -t cgroup2 none /tmp/groups; mkdir /tmp/groups/one; rm -f /tmp/err
                tracegate trace --cgroup /tmp/groups/one /tmp/lower/hazards:tail_calls > /dev/null 2> /tmp/err & tracer=$!
                until grep -qsE 'Ctrl-C|remedy' /tmp/err; do usleep 50000; done
                /tmp/lower/hazards < /dev/null
                sh -c 'echo $$ > /tmp/groups/one/cgroup.procs; exec /tmp/lower/hazards' < /dev/null
                kill $tracer; wait $tracer; cat /tmp/err >&2
                """);

        assertThat(result.err()).contains("20 hits, 20 frames; 0 lost");
    }

    @Test
    void aHardwareBreakpointServesThreadsThatStartLater() throws IOException {
        Guest.Result result = lab.guest()
                .run(TRACE_RUNNING + "traced /tmp/lower/hazards : '*locked' --collect '*(long *) $rsi, $regs'");

        assertThat(Json.column(result.out(), "*(long *) $rsi"))
                .as(result.err())
                .isEqualTo(IntStream.range(0, 20).boxed().toList());
        assertThat(result.err()).contains(Rounds.resultOf(HAZARDS));
    }
}
