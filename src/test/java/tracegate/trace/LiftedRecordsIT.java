package tracegate.trace;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.Scratch;
import tracegate.testing.Transcript;

/** The kernel's own record is the oracle for a lifted one. */
class LiftedRecordsIT {
    static final Path EVENTS = Scratch.compile("events.c", "events", "-O1", "-static");

    /** One from each system that people trace most. */
    private static final List<String> COMMON = List.of("""
            sched:sched_switch sched:sched_waking sched:sched_process_exec sched:sched_process_fork irq:softirq_entry
            kmem:kmalloc kmem:kmem_cache_alloc kmem:mm_page_alloc block:block_bio_queue block:block_rq_issue net:net_dev_queue
            net:netif_receive_skb tcp:tcp_send_reset sock:inet_sock_set_state signal:signal_generate signal:signal_deliver
            timer:hrtimer_start timer:timer_start""".split("\\s+", -1));

    static void assertSameAsTheKernels(String report) {
        Transcript lines = new Transcript(report);
        System.out.println(report.lines().limit(2).collect(joining("; ")));

        assertThat(lines.matches("differs: (.*)")).isEmpty();
        assertThat(lines.matches("same: (.*)")).hasSizeGreaterThanOrEqualTo(150).containsAll(COMMON);
        assertThat(lines.matches("refused: (.*)").size())
                .isLessThanOrEqualTo(
                        Integer.parseInt(lines.matches("of (\\d+) events").getFirst()) / 4);
    }

    @Test
    void everyFieldOfEveryEventThatABroadWorkloadFiresIsTheKernels() {
        assertSameAsTheKernels(
                RecordOracle.report(EVENTS.toString(), EVENTS.getParent().toString()));
    }
}
