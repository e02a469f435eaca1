package tracegate.plan;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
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
        System.out.println(report.lines().limit(2).collect(joining("; ")) + "; all of it is in "
                + Scratch.write("lifted", report));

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

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            sched:sched_switch | made by this program, after the condition
            sched:sched_switch --kernel-record | the kernel's, from a second hook, because of --kernel-record
            tcp:tcp_probe | the kernel's, from a second hook, because the code that fills it
            block:block_rq_issue --if 'cmd[0] == 65' | the kernel's, from a second hook, because an expression uses an array
            """, quoteCharacter = '"')
    void explainSaysWhoMakesTheRecordAndWhy(String probe, String way) {
        assertThat(Tracegate.typed("explain --children " + probe).out()).contains("Record: " + way);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "--kernel-record", "--gate-perf", "--translation one-to-one"})
    void aStringOfAnyLengthIsWholeInTheRecordAndInTheCondition(String option) {
        List<String> names = IntStream.of(0, 26, 27, 28, 1500)
                .mapToObj(steps -> "/bin/" + "./".repeat(steps) + "/true")
                .toList();

        Outcome outcome = Tracegate.typed("trace sched:sched_process_exec --if 'filename ~ \"*/true\"' --format json "
                + option + " -- sh -c '" + String.join("; /bin/false; ", names) + "'");

        assertThat(Json.column(outcome.out(), "$_sdata").stream()
                        .map(record -> Json.members(record).get("filename")))
                .as(outcome.err())
                .isEqualTo(names);
    }

    @Test
    void aRecordingKeepsLiftedRecords() {
        String file = Scratch.path("lifted.tg").toString();
        Outcome live = Tracegate.typed("trace signal:signal_generate sched:sched_process_exec --format json -o " + file
                + " -- sh -c 'kill -CONT $$'");

        assertThat(live.out())
                .as(live.err())
                .contains("\"sig\":18,\"errno\":0,\"code\":0,\"comm\":\"sh\"", "\"filename\":\"/");
        assertThat(Tracegate.run("export", file, "--to", "json", "-o", "-").out())
                .isEqualTo(live.out());
    }

    @Test
    void anArgumentThatHidesAFieldDrawsAWarningUnlessThatIsACopy() {
        Outcome outcome = Tracegate.typed(
                "explain --children sched:sched_process_exec --if 'old_pid' kmem:mm_page_alloc --if 'order && gfp_flags' sched:sched_switch --if prev_state   timer:itimer_expire --if pid");

        assertThat(new Transcript(outcome.err()).matches("REC->(\\w+)")).containsExactly("pid");
    }
}
