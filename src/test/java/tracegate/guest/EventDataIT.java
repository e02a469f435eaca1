package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.target.kernel.FormatCoverage;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.SavedFrame;
import tracegate.testing.Toolchain;
import tracegate.testing.Transcript;

/** $_sdata, and the gate on perf. */
@OnEachKernel
class EventDataIT {
    private static final String STRING_EVENT = "tracegate_test:tracegate_test_string";
    private static final String PAPER_EVENT = "tracegate_test:tracegate_test_event";

    private static final String STORM = drive("storm 6000");

    /** Sleepers that keep waking take the writer's CPU, at times in the middle of a hit. */
    private static final String PREEMPTED_STORM = "touch /tmp/storming;"
            + " for i in 1 2 3; do while [ -e /tmp/storming ]; do usleep 20000; done & done; "
            + STORM + "; rm /tmp/storming; wait";

    /** Events that a few shell commands fire, from many subsystems. */
    private static final List<String> COMMON_EVENTS = List.of("""
            sched_process_fork sched_process_exec sched_process_exit sched_process_wait sched_wakeup_new sched_switch sched_waking
            task_newtask task_rename signal_generate signal_deliver sys_enter sys_exit mm_page_alloc mm_page_free mm_page_free_batched
            kmalloc kfree kmem_cache_alloc kmem_cache_free rss_stat mm_lru_insertion mm_filemap_add_to_page_cache
            mm_filemap_delete_from_page_cache vm_unmapped_area exit_mmap page_fault_user tlb_flush hrtimer_init hrtimer_start
            itimer_state net_dev_queue net_dev_start_xmit net_dev_xmit netif_rx consume_skb
            hrtimer_cancel sched_stat_runtime workqueue_queue_work netif_rx_entry netif_rx_exit softirq_raise softirq_entry softirq_exit
            netif_receive_skb napi_poll mm_page_alloc_zone_locked rcu_utilization x86_fpu_copy_src tcp_destroy_sock tcp_receive_reset
            fib_table_lookup inet_sock_set_state x86_fpu_regs_activated""".split("\\s+", -1));

    private static final Set<String> GONE_IN_7 = Set.of("hrtimer_init", "x86_fpu_copy_src");
    private static final Set<String> ONLY_ON_X86 =
            Set.of("page_fault_user", "tlb_flush", "x86_fpu_copy_src", "x86_fpu_regs_activated");

    /** The events that the workload need not fire, and why. */
    private static final Map<String, String> MAY_NOT_FIRE = Map.of(
            "mm_page_alloc_zone_locked", "it fires only when this CPU's list of free pages is empty",
            "workqueue_queue_work", "the kernel defers work when it sees fit");

    /** The parts of a record that may differ, by event. */
    private static final Map<String, String> MAY_DIFFER = Map.of(
            // For a route with no gateway the kernel does not fill this in, and each buffer has its own old bytes
            // there.
            "fib_table_lookup", " gw \\S+");

    /** How long the reader waits for a call site's record before it takes the frame without. */
    private static final double PATIENCE_SECONDS = 0.1;

    private final Lab lab;
    private final List<String> events;
    private final boolean hasPreemptibleEvents;
    private final String recordAtSite;

    EventDataIT(String kernel) {
        this.lab = Lab.on(kernel);
        this.hasPreemptibleEvents = kernel.endsWith("7");
        // In the module for that kernel, the function has moved its argument by then.
        this.recordAtSite = kernel.equals("arm64") ? "$x19" : lab.argument(0);
        this.events = COMMON_EVENTS.stream()
                .filter(event -> !kernel.endsWith("7") || !GONE_IN_7.contains(event))
                .filter(event -> lab.tools() == Toolchain.X86_64 || !ONLY_ON_X86.contains(event))
                .toList();
    }

    @Test
    void anEventsRecordIsMissingOnlyWhenTheHitInterruptedAPerfProgramOrWasPreempted() {
        List<SavedFrame> frames = storm(STRING_EVENT, "record", hasPreemptibleEvents ? PREEMPTED_STORM : STORM);
        List<SavedFrame> writers =
                frames.stream().filter(frame -> idOf(frame) > 0).toList();

        assertThat(frames)
                .filteredOn(frame -> idOf(frame) < 0 || activePrograms(frame) > 0)
                .allSatisfy(frame -> assertThat(frame.eventText().isEmpty())
                        .as("no record for %s", frame.record())
                        .isEqualTo(activePrograms(frame) > 0));
        assertThat(IntStream.range(0, writers.size())
                        .filter(i -> writers.get(i).eventText().isEmpty())
                        .filter(i -> !hasPreemptibleEvents || !wasPreemptedBefore(writers, i))
                        .mapToObj(i -> idOf(writers.get(i))))
                .as("the writer's hits that lack a record for no reason")
                .isEmpty();
    }

    @Test
    void aCallSitesRecordIsMissingOnlyWhenItsCpuStoodStill() {
        List<SavedFrame> frames = storm(
                STRING_EVENT + "@tracegate_test_inspect",
                "((struct tracegate_test_record *) " + recordAtSite + ")",
                STORM);

        // A CPU that waits for its turn holds up the writer's next hit as long as it holds up the record.
        List<Integer> late = IntStream.range(0, frames.size())
                .filter(i -> frames.get(i).eventText().isEmpty())
                .boxed()
                .toList();
        assertThat(late)
                .allSatisfy(missing -> IntStream.range(missing + 1, frames.size())
                        .filter(i -> idOf(frames.get(i)) > 0)
                        .findFirst()
                        .ifPresent(next -> assertThat(secondsAt(next) - secondsAt(missing))
                                .as("the pause after frame %d, which has no record", missing)
                                .isGreaterThan(PATIENCE_SECONDS)));
    }

    @Test
    void worksWhenPerfHadTheEventFirstAndHidesNothingFromIt() {
        List<Transcript> traced = new ArrayList<>();
        List<String> seen = perfSees(
                STRING_EVENT,
                () -> traced.add(lab.trace(
                        lab.inside(""),
                        "strace -m " + STRING_EVENT + " if id == 2\nactions\ncollect $_sdata\nend",
                        drive("record 3"))));

        assertThat(traced.getFirst().values("$_sdata")).containsExactly("\"id=2 label=label2 bytes=02 03 04\"");
        assertThat(seen).hasSize(3);
    }

    @Test
    void theGatePassesHitsWhoseConditionHeldAndThoseOutsideTheScope() {
        LiveGdb gdb = lab.inside("--children --gate-perf");
        lab.start(
                gdb,
                "trace on_tracegate_test_event if counter1 == 2\nactions\ncollect $_sdata\nend\ntrace on_tracegate_test_event if counter1 == 4");

        List<String> seen = perfSees(PAPER_EVENT, () -> {
            gdb.run("shell " + drive("paper 5"));
            lab.shell(drive("paper 1"));
        });

        assertThat(seen).containsExactly("counter1=2 counter2=1", "counter1=4 counter2=3", "counter1=1 counter2=0");
        assertThat(gdb.run("tstop\ntfind start\ntdump").values("$_sdata")).containsExactly("\"counter1=2 counter2=1\"");
    }

    @Test
    void theGateRefusesWhenPerfCameFirst() {
        LiveGdb gdb = lab.inside("--children --gate-perf");
        gdb.run("tstop");

        perfSees(
                PAPER_EVENT,
                () -> assertThat(lab.start(gdb, "trace on_tracegate_test_event if counter1 == 2")
                                .text())
                        .contains("perf already has " + PAPER_EVENT + " open", "No trace has been run"));
    }

    @Test
    void formatsRecordsAsTheKernelsTraceFileDoes() {
        LiveGdb gdb = lab.inside("--children --gate-perf");
        lab.shell(
                "mkdir -p /tmp/tracefs && mount -t tracefs none /tmp/tracefs && cd /tmp/tracefs && mkdir instances/peer && cd instances/peer"
                        + " && echo 0 > options/context-info && echo 8192 > buffer_size_kb && echo 0 > tracing_on"
                        + " && for event in " + String.join(" ", events)
                        + "; do echo $event >> set_event; done");
        try {
            // Three hits of each, since a CPU that stands still can cost one its record. Those in a perf program have
            // none.
            String firstHits = """
                    tvariable $seen_%1$s
                    trace on_%1$s if bpf_prog_active == 0 && $seen_%1$s < 3 && ($seen_%1$s = $seen_%1$s + 1)
                    actions
                    collect $_sdata
                    end
                    """;
            List<String> numbers = lab.start(
                            gdb, events.stream().map(firstHits::formatted).collect(joining()))
                    .matches("Tracepoint (\\d+) at");
            assertThat(numbers).hasSameSizeAs(events);
            lab.shell("echo 1 > /tmp/tracefs/instances/peer/tracing_on");
            gdb.run("shell for round in 1 2; do dd if=/dev/zero of=/file bs=256k count=1; rm /file;"
                    + " ping -c 1 127.0.0.1; nc 127.0.0.1 1; usleep 1000; sh -c 'kill $$'; done");
            String kernels = lab.shell("cd /tmp/tracefs/instances/peer; echo 0 > tracing_on; cat trace");
            gdb.run("tstop");
            List<SavedFrame> frames = SavedFrame.of(lab, gdb);

            assertThat(events).allSatisfy(event -> {
                int number = Integer.parseInt(numbers.get(events.indexOf(event)));
                List<String> ours = frames.stream()
                        .filter(frame -> frame.tracepoint() == number)
                        .flatMap(frame -> frame.eventText().stream())
                        .map(text -> comparable(event, text))
                        .toList();
                List<String> theirs = kernels.lines()
                        .filter(line -> line.startsWith(event + ": "))
                        .map(line -> comparable(event, line.substring(event.length() + 2)))
                        .toList();
                if (!MAY_NOT_FIRE.containsKey(event)) {
                    assertThat(ours).as("the records of %s", event).isNotEmpty();
                }
                assertThat(ours).as(event).isSubsetOf(theirs);
            });
        } finally {
            lab.shell("rmdir /tmp/tracefs/instances/peer; umount /tmp/tracefs");
        }
    }

    @Test
    @Tag("all")
    void nearlyAllEventsHaveAFormatThatCanBeFollowed() {
        String report = lab.java(FormatCoverage.class, "");

        System.out.println(report);
        assertThat(FormatCoverage.shareIn(report)).as(report).isGreaterThanOrEqualTo(0.95);
    }

    /** Traces hits from a process and from interrupts that land on it. Any record must be its own hit's. */
    private List<SavedFrame> storm(String marker, String record, String workload) {
        String definition = """
                strace -m %1$s if %2$s->id < 0 || %2$s->id %% 4 == 0
                actions
                collect *%2$s, bpf_prog_active, current->nivcsw, $_sdata
                end
                """.formatted(marker, record);

        Transcript gdb = lab.trace(lab.inside(""), definition, workload, "");

        List<SavedFrame> frames = SavedFrame.of(lab, lab.inside(""));
        List<String> hits = frames.stream()
                .map(frame ->
                        frame.record().orElseThrow() + " " + frame.eventText().orElse("none"))
                .toList();
        assertThat(hits).hasSize((int) gdb.stat("frames")).anyMatch(hit -> hit.matches("-.* id=.*"));
        assertThat(hits).allMatch(hit -> hit.matches("(-?\\d+) name\\1 (none|id=\\1 label=label\\1 bytes=.*)"));
        assertThat(hits).filteredOn(hit -> !hit.startsWith("-")).hasSize(6000 / 4);
        assertThat(hits).filteredOn(hit -> hit.endsWith("none")).hasSize((int)
                gdb.stat("frames with unavailable data"));
        return frames;
    }

    /** Negative in an interrupt. */
    private static int idOf(SavedFrame frame) {
        return Integer.parseInt(frame.record().orElseThrow().split(" ", -1)[0]);
    }

    /** The kernel's bpf_prog_active: it runs no perf program on a CPU where this is not 0. */
    private static int activePrograms(SavedFrame frame) {
        return frame.blocksOf(Integer.BYTES).findFirst().orElseThrow().getInt(0);
    }

    /** Whether the task's count of involuntary switches rose after its previous frame. */
    private static boolean wasPreemptedBefore(List<SavedFrame> frames, int index) {
        return preemptions(frames.get(index)) > (index == 0 ? 0 : preemptions(frames.get(index - 1)));
    }

    /** GDB collects the pointer {@code current} too, which is negative as a long. */
    private static long preemptions(SavedFrame frame) {
        return frame.blocksOf(Long.BYTES)
                .mapToLong(block -> block.getLong(0))
                .filter(value -> value >= 0)
                .findFirst()
                .orElseThrow();
    }

    private double secondsAt(int frame) {
        return Double.parseDouble(lab.inside("")
                .run("tfind " + frame + "\nmonitor frame")
                .matches("time ([\\d.]+),")
                .getFirst());
    }

    /** libtraceevent writes a pointer with 0x and no padding, and a function without its size. */
    private static String comparable(String event, String text) {
        return text.strip()
                .replaceAll(MAY_DIFFER.getOrDefault(event, ""), "")
                .replaceAll("/0x\\p{XDigit}+", "")
                .replace("(nil)", "0")
                .replaceAll("\\b(0x)?0*(\\p{XDigit}+)\\b", "$2");
    }

    /** The records that a perf gets which was started just before the action. */
    private List<String> perfSees(String event, Runnable action) {
        lab.shell("rm -f /tmp/perf.*; mkfifo /tmp/perf.stop; perf record -q -a -e " + event
                + " -o /tmp/perf.data -- sh -c 'touch /tmp/perf.ready; read line < /tmp/perf.stop' > /tmp/perf.log 2>&1 &"
                + " until [ -e /tmp/perf.ready ]; do pidof perf > /dev/null || exit 1; usleep 20000; done");
        try {
            action.run();
        } finally {
            lab.shell("echo > /tmp/perf.stop; while pidof perf > /dev/null; do usleep 20000; done");
        }
        return lab.shell(
                        "perf script -i /tmp/perf.data -F trace; umount /sys/kernel/tracing /sys/kernel/debug 2> /dev/null || true")
                .lines()
                .map(String::strip)
                .toList();
    }
}
