package tracegate.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** Counting, stopping, buffers and losses. */
class RunControlIT {
    @Test
    void countersAreExactOnTwoCpus() {
        Transcript gdb = gdb("""
                tvariable $n = 5
                tvariable $p_calls
                trace CALLS
                actions
                teval $n = $n + 1, $p_calls += 1
                end
                tstart
                shell WORKLOAD threads 200000
                print $n
                tstop
                print $p_calls
                monitor variables
                tstatus
                info tracepoints
                monitor stats
                """);

        assertThat(gdb.text())
                .contains("$1 = 400005", "$2 = 400000", "$p_calls = 200000 200000", "already hit 400000 times");
        assertThat(gdb.stat("frames")).isEqualTo(400_000);
    }

    @Test
    void aPassCountIsExactOnTwoCpusAndFramesAreInTimeOrder() {
        Transcript gdb = gdb("""
                tvariable $n
                trace CALLS && regs->si > 20000
                actions
                teval $n = $n + 1
                collect $n, $clock
                end
                passcount 1000 1
                tstart
                shell WORKLOAD threads 100000
                tstatus
                print $n
                DUMP_ALL
                """);

        assertThat(gdb.text()).contains("Trace stopped by tracepoint 1.", "Collected 1000 trace frames.", "$1 = 1000");
        assertThat(gdb.values("$n").stream().map(Integer::valueOf).sorted().toList())
                .isEqualTo(IntStream.rangeClosed(1, 1000).boxed().toList());
        assertThat(gdb.values("$clock").stream().map(Long::valueOf).toList()).isSorted();
    }

    @Test
    void enablesDisablesAndAddsDuringARun() {
        Transcript gdb = gdb("""
                trace CALLS
                trace CALLS && regs->si == 1
                disable 2
                tstart
                shell WORKLOAD calls 3
                disable 1
                enable 2
                shell WORKLOAD calls 10
                enable 1
                trace CALLS && regs->si == 2
                shell WORKLOAD calls 4
                tstop
                monitor stats
                """);

        assertThat(gdb.matches("tracepoint \\d, .*: (\\d+) frames?")).containsExactly("7", "2", "1");
    }

    @Test
    void manyTracepointsOnOneEventShareAProgramAndKeepTheirOwnFrames() {
        String tracepoints = IntStream.rangeClosed(1, 150)
                .mapToObj(i -> "trace CALLS && regs->si == %d\nactions\ncollect regs->dx\nend\n".formatted(i))
                .collect(joining());

        Transcript gdb = gdb(tracepoints + """
                tstart
                shell ls -l /proc/$(ps -o ppid= -p $PPID | tr -d ' ')/fd | grep -c 'bpf.link' | sed 's/^/links = /'
                shell WORKLOAD calls 200
                tstop
                DUMP_ALL
                """);

        assertThat(gdb.matches("Data collected at tracepoint (\\d+)")).isEqualTo(numbers(1, 150));
        assertThat(gdb.values("regs->dx"))
                .isEqualTo(IntStream.rangeClosed(1, 150)
                        .mapToObj(i -> Integer.toString(2 * i))
                        .toList());
        assertThat(gdb.values("links"))
                .singleElement()
                .as(
                        "two programs and the one that follows forks, each with three standbys where the kernel preempts them")
                .isIn("3", "12");
    }

    @Test
    void aFullBufferStopsTheRunAndKeepsTheOldest() {
        Transcript gdb = gdb("""
                set trace-buffer-size 1000
                trace CALLS
                actions
                collect regs->si
                end
                tstart
                shell WORKLOAD calls 100
                tstatus
                monitor stats
                DUMP_ALL
                """);

        assertThat(gdb.text()).contains("Trace stopped because the buffer was full.", "lost to the full buffer");
        assertThat(gdb.values("regs->si"))
                .isEqualTo(numbers(1, (int) gdb.stat("frames")))
                .hasSizeBetween(10, 50);
    }

    @Test
    void aCircularBufferKeepsTheNewest() {
        Transcript gdb = gdb("""
                set trace-buffer-size 1000
                set circular-trace-buffer on
                trace CALLS
                actions
                collect regs->si
                end
                tstart
                shell WORKLOAD calls 100
                tstop
                tstatus
                monitor stats
                DUMP_ALL
                """);

        int overwritten = (int) gdb.stat("frames overwritten (circular buffer)");
        assertThat(gdb.values("regs->si"))
                .isEqualTo(numbers(overwritten + 1, 100))
                .hasSizeBetween(10, 50);
        assertThat(gdb.text()).contains("(of 100 created total)", "Trace buffer is circular.");
    }

    @Test
    void everyHitIsAFrameOrACountedLossWhenTheRingOverflows() {
        Transcript gdb = gdb("""
                set circular-trace-buffer on
                set trace-buffer-size 1000000
                trace CALLS
                actions
                collect *(char *)current@4000
                end
                tstart
                shell stub=$(ps -o ppid= -p $PPID); kill -STOP $stub; WORKLOAD calls 20000; kill -CONT $stub
                tstop
                tstatus
                monitor stats
                """);

        assertThat(gdb.stat("lost: ring full")).isPositive().isEqualTo(20_000 - gdb.stat("frames"));
        assertThat(gdb.matches("(tracegate|Trace notes): .* lost to a full ring"))
                .containsExactly("tracegate", "Trace notes");
    }

    @Test
    void divisionByZeroStopsTheRun() {
        Transcript gdb = gdb("""
                trace CALLS && 100 / (3 - (long)regs->si) != 0
                tstart
                shell WORKLOAD calls 10
                tstatus
                """);

        assertThat(gdb.text())
                .contains("Trace stopped by an error (division by zero, tracepoint 1).", "Collected 2 trace frames.");
    }

    @Test
    void keepsNotesAndStartsAfreshEachTime() {
        Transcript gdb = gdb("""
                set trace-user tester
                tvariable $n
                trace CALLS
                actions
                teval $n += 1
                end
                tstart
                shell WORKLOAD calls 5
                tstop
                tstart why $we#trace
                shell WORKLOAD calls 2
                tstop enough
                tstatus
                print $n
                """);

        assertThat(gdb.text())
                .contains(
                        "tstop command (enough)",
                        "Trace user is tester.",
                        "Trace notes: why $we#trace.",
                        "Collected 2 trace",
                        "$1 = 2");
    }

    private static List<String> numbers(int first, int last) {
        return IntStream.rangeClosed(first, last).mapToObj(Integer::toString).toList();
    }

    private static Transcript gdb(String script) {
        return Tracegate.gdb(Workload.script(script));
    }
}
