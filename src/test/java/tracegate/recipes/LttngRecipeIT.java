package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Analyses;
import tracegate.testing.Guest;
import tracegate.testing.GuestCache;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Transcript;

/** The recipe and the export, beside LTTng itself on the same run. Its modules are built for 6.1. */
@Tag("guest")
@Tag("recipes")
class LttngRecipeIT {
    private static final Duration PATIENCE = Duration.ofMinutes(10);
    private static final int ROUNDS = 40;
    private static final int RAN = 1;
    private static final int WAITED = 2;
    private static final String VDB = "(254,16)";

    private static final String WORK = """
            analysed fifo
            dd if=/dev/vdb of=/dev/null iflag=direct bs=12288 skip=7 count=5 2> /dev/null
            ping -c 1 -s 333 127.0.0.1 > /dev/null
            """;

    private static final String START_LTTNG = """
            rm -rf /tmp/ctf
            { lttng create --output /tmp/ctf
              lttng enable-channel --kernel --subbuf-size 4M channel
              lttng enable-event --kernel --channel channel --syscall --all
              lttng enable-event --kernel --channel channel 'sched_*,block_rq_*,irq_*,net_*,lttng_statedump_process_state'
            } > /dev/null
            """;

    @AutoClose
    private static Guest guest;

    /** {@code truth} is the workload's own output. */
    private record Run(Analyses ours, Analyses theirs, String truth) {
        long fact(String process, int which) {
            return Long.parseLong(
                    new Transcript(truth).matches(process + " (.*)").getFirst().split(" ", -1)[which]);
        }

        long id(String process) {
            return fact(process, 0);
        }
    }

    @BeforeAll
    static void boot() {
        Path lttng = GuestCache.folderFrom("guest/peers/build-lttng");
        guest = Guest.boot("6.1", "--take-turns", "--copy", lttng + ":/usr");
        guest.put(Scratch.compile("analysed.c", "analysed", "-O2"), "/usr/bin/analysed");
        guest.put(Scratch.write("work", WORK), "/tmp/work");
        shell("mkdir -p /var/run; lttng-sessiond --daemonize < /dev/null > /tmp/lttng.log 2>&1");
    }

    private static String shell(String script) {
        Guest.Result result = guest.run("set -e\n" + script, PATIENCE);
        assertThat(result.status()).as(result.err()).isZero();
        return result.out();
    }

    /** LTTng runs for less long than the recipe, so that it is spared Tracegate's start. */
    private static Run run(String options, String before) throws IOException {
        String truth = shell(START_LTTNG + """
                : > /tmp/said
                tracegate run lttng %s -o /tmp/recording --force 2> /tmp/said &
                until grep -q Ctrl-C /tmp/said; do kill -0 $! || { cat /tmp/said >&2; exit 1; }; sleep 1; done
                sleep 10; lttng start > /dev/null
                sh -c '%s exec sh /tmp/work'
                lttng stop > /dev/null; kill $!; wait $!
                grep -q '; 0 lost' /tmp/said || { cat /tmp/said >&2; exit 1; }
                lttng destroy > /dev/null; tar -C /tmp -cf /tmp/ctf.tar ctf
                """.formatted(options, before));
        Path archive = Files.write(Scratch.path("ctf.tar"), guest.get("/tmp/ctf.tar"));
        Path folder = Files.createDirectory(Scratch.path("theirs"));
        assertThat(Outcome.of("tar", "-C", folder.toString(), "-xf", archive.toString())
                        .status())
                .isZero();
        return new Run(
                Analyses.of(Files.write(Scratch.path("recording"), guest.get("/tmp/recording"))),
                new Analyses(folder.resolve("ctf")),
                truth);
    }

    @Test
    void lttng() throws IOException {
        Run run = run("", "");

        assertSameScheduling(run);
        for (String process : List.of("waker", "wakee")) {
            // LTTng has no name for some of the calls with which a program starts.
            Map<String, Long> ours = new HashMap<>(run.ours.systemCalls(run.id(process)));
            Map<String, Long> theirs = new HashMap<>(run.theirs.systemCalls(run.id(process)));
            long unnamed = Stream.of("arch_prctl", "getrandom", "rseq")
                    .map(ours::remove)
                    .filter(Objects::nonNull)
                    .count();
            assertThat(Objects.requireNonNullElse(theirs.remove("unknown"), 0L)).isEqualTo(unnamed);
            assertThat(ours).isEqualTo(theirs);
        }
        assertThat(run.ours.systemCalls(run.id("waker"))).containsEntry("getuid", 2L * ROUNDS);
        assertSame(
                run,
                "lttng_statedump_process_state",
                "\"(kthreadd|ksoftirqd/1)\"",
                "tid pid ppid name type mode submode");
        assertSame(run, "sched_process_exec", "analysed", "filename tid old_tid");
        assertSame(run, "syscall_entry_openat", "schedstat", "dfd filename flags mode");
        assertSame(run, "syscall_entry_read", "count = 12288", "fd count");
        assertSame(run, "block_rq_issue", "bytes = 12288", "dev sector nr_sector bytes tid rwbs comm");
        assertSame(run, "block_rq_complete", "nr_sector = 24,", "dev sector nr_sector error rwbs");
        assertSame(run, "net_dev_xmit", "len = 375", "skbaddr rc len name");
        assertSame(run, "net_if_receive_skb", "len = 361", "skbaddr len name");
        assertThat(run.ours.events("irq_handler_entry", "", "irq", "name"))
                .containsAll(run.theirs.events("irq_handler_entry", "req", "irq", "name"));
        assertThat(run.ours.events("irq_softirq_entry", "", "vec")).contains("3");
        assertThat(run.ours.rows("irqstats", "hard").toString()).contains("req");
        for (Analyses trace : List.of(run.ours, run.theirs)) {
            assertThat(trace.figures("iousagetop", "Per-process top I/O operations [read]", "--limit", "100"))
                    .containsEntry("dd", 5 * 12288L);
            assertThat(trace.figures("iousagetop", "per-process-top-block")).containsEntry("dd", 5 * 12288L);
            assertThat(trace.figures("iolatencystats", "disk-latency-stats")).containsEntry(VDB, 5L);
        }
    }

    @Test
    void aScopeAndAConditionLeaveTheSchedulingWhole() throws IOException {
        shell("mkdir -p /sys/fs/cgroup/outer/inner");
        Run run = run(
                "--cgroup /sys/fs/cgroup/outer --if 'comm == \"wakee\"'",
                "echo $$ > /sys/fs/cgroup/outer/inner/cgroup.procs;");

        assertSameScheduling(run);
        assertThat(run.ours.systemCalls(run.id("wakee"))).containsEntry("getppid", (long) ROUNDS);
        assertThat(run.ours.systemCalls(run.id("waker"))).isEmpty();
        assertThat(run.ours.events("sched_waking", "", "comm")).doesNotContain("\"rcu_preempt\"");
    }

    private static void assertSameScheduling(Run run) {
        assertSame(
                run,
                "sched_switch",
                "prev_comm = \"wake[er]\"",
                "prev_tid prev_prio prev_state next_comm next_tid next_prio");
        assertSame(run, "sched_waking", "\"wakee\"", "comm tid prio target_cpu");
        assertSame(run, "sched_process_fork", "\"analysed\"", "parent_tid parent_pid child_tid child_pid child_comm");
        assertSame(run, "sched_process_exit", "\"wake[er]\"", "comm tid prio");
        long wakee = run.id("wakee");
        Analyses.Waits waits = run.ours.waits(wakee);
        System.out.printf(
                "wakee ran %.0f ns, by LTTng %.0f, by itself %d; waited %s, by LTTng %s, by itself %d%n",
                run.ours.nanosOnCpu(wakee),
                run.theirs.nanosOnCpu(wakee),
                run.fact("wakee", RAN),
                waits,
                run.theirs.waits(wakee),
                run.fact("wakee", WAITED));
        // A process runs on for a little after it has read its own account.
        assertThat(run.ours.nanosOnCpu(wakee))
                .isCloseTo(run.theirs.nanosOnCpu(wakee), withinPercentage(5))
                .isCloseTo((double) run.fact("wakee", RAN), withinPercentage(15));
        assertThat(waits.count()).isEqualTo(run.theirs.waits(wakee).count()).isGreaterThanOrEqualTo(ROUNDS);
        assertThat(waits.nanos())
                .isCloseTo(run.theirs.waits(wakee).nanos(), withinPercentage(5))
                .isCloseTo((double) run.fact("wakee", WAITED), withinPercentage(15));
    }

    private static void assertSame(Run run, String event, String pattern, String fields) {
        String[] names = fields.split(" ", -1);
        assertThat(run.ours.events(event, pattern, names))
                .as(event)
                .isNotEmpty()
                .noneMatch(values -> values.contains("no "))
                .containsExactlyInAnyOrderElementsOf(run.theirs.events(event, pattern, names));
    }
}
