package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Lab;
import tracegate.testing.Toolchain;

@OnEachKernel
@Tag("recipes")
class SchedulerRecipesIT {
    private static final int RUNNING = 0;
    private static final int WAITING = 1;
    private static final int TURNS = 2;

    private final Lab lab;

    SchedulerRecipesIT(String kernel) {
        lab = Causes.on(kernel);
    }

    @Test
    void load() {
        Answer answer =
                Answer.of(lab, "load", "for _ in $(seq 40); do cut -d' ' -f1-3 /proc/loadavg; usleep 200000; done");
        List<String> averages = answer.truth()
                .lines()
                .map(line -> line.replace(".", "").replaceAll("\\b0+(\\d)", "$1"))
                .toList();
        List<String> shown = answer.show("last_1m", "last_5m", "last_15m");

        assertThat(shown).hasSizeGreaterThan(6);
        // The first and the last can be outside the script's time.
        assertThat(shown.subList(2, shown.size() - 2)).isSubsetOf(averages).doesNotContain("0 0 0");
    }

    @Test
    void runqueueLatency() {
        Answer answer = Answer.of(lab, "runqueue-latency --if 'comm == \"spinner\"'", "causes crowd");

        // Each has a turn or two after it has read its own figures.
        assertThat(answer.buckets().total("count")).isBetween(scheduler(answer, TURNS), scheduler(answer, TURNS) + 16);
        assertThat(scheduler(answer, WAITING) / 1000).isBetween(answer.sumAt("min") * 9 / 10, answer.sumAt("max"));
    }

    @Test
    void runqueueLength() {
        Answer queue = Answer.of(lab, "runqueue-length", "causes crowd").where("cpu", 1);

        assertThat(queue.buckets().where("min", 3).total("count")).isGreaterThan(queue.total("count") / 2);
    }

    @Test
    void onCpu() {
        Answer answer = Answer.of(lab, "on-cpu", "causes crowd");
        long samples = scheduler(answer, RUNNING) * 99 / 1_000_000_000;
        Answer spinning = answer.where("comm", "spinner")
                .where(row -> row.get("$ubt").toString().matches("\\[spin_until.*main.*__libc_start_main.*"));

        // Emulated CPUs that take turns miss some ticks.
        assertThat(answer.where("cpu", 1).total("count")).isBetween(samples / 3, samples * 11 / 10);
        assertThat(spinning.total("count")).isGreaterThan(answer.where("cpu", 1).total("count") * 8 / 10);
    }

    @Test
    void offCpu() {
        Answer answer = Answer.of(lab, "off-cpu", "causes blocks; causes crowd > /dev/null");
        long waited = answer.facts().getFirst();

        assertThat(answer.where("comm", "causes")
                        .where(row -> row.get("$bt").toString().matches(".*pipe_read.*ksys_read.*"))
                        .where(row -> row.get("$ubt").toString().matches("\\[\\w*read.*main.*"))
                        .total("sum"))
                .isBetween(waited * 9 / 10, waited);
        assertThat(answer.where("comm", "spinner").total("sum"))
                .as("preempted for 12 s in all, but not blocked")
                .isLessThan(1_000_000);
    }

    @Test
    void wakers() {
        Answer answer = Answer.of(lab, "wakers", "causes blocks").where("comm", "causes");
        long waited = answer.facts().getFirst();

        Answer reading = answer.where(row -> row.get("$bt").toString().contains("pipe_read"));
        assertThat(reading.show("waker", "waker_ubt", "waker_bt"))
                .singleElement()
                .asString()
                .matches("causes \\[\\w*write.*main.*] \\[.*pipe_write.*");
        assertThat(reading.total("sum")).isBetween(waited * 9 / 10, waited);
        assertThat(answer.where(row -> row.get("$ubt").toString().contains("sleep"))
                        .show("waker", "waker_ubt", "waker_bt"))
                .singleElement()
                .asString()
                .matches("interrupt \\[] \\[.*hrtimer_wakeup.*");
    }

    @Test
    void locks() {
        Answer answer = Answer.of(lab, "locks", """
        mkdir -p /tmp/tracing; mount -t tracefs none /tmp/tracing; mkdir /tmp/tracing/instances/locks; cd /tmp/tracing/instances/locks
        echo "lock_addr == 0x$(awk '$3 == "rtnl_mutex" { print $1 }' /proc/kallsyms) && comm == \\"contender\\"" > events/lock/contention_end/filter
        echo 1 > events/lock/contention_end/enable
        causes contends
        awk '/^(entries|overrun):/ { n += $2 } END { print n }' per_cpu/*/stats
        cd /; rmdir /tmp/tracing/instances/locks; umount /tmp/tracing
        """);
        List<Long> facts = answer.facts();

        Answer networking = answer.where("lock", "rtnl_mutex");
        assertThat(networking.total("count")).isEqualTo(facts.get(2)).isPositive();
        assertThat(networking.show("kind")).containsOnly("mutex");
        assertThat(answer.where("role", "mmap_lock").show("kind")).contains("rwsem, write");
        Answer mutex = answer.where(
                row -> row.get("futex") instanceof Number address && address.longValue() == facts.getFirst());
        assertThat(mutex.show("$ubt")).singleElement().asString().matches(".*pthread_mutex_lock.*waiter.*");
        assertThat(mutex.total("sum") / 1000).isBetween(facts.get(1) * 9 / 10, facts.get(1));
    }

    /** The sum of one column of the spinners' /proc/PID/schedstat. */
    private static long scheduler(Answer answer, int column) {
        return answer.truth()
                .lines()
                .mapToLong(line -> Long.parseLong(line.split(" ", -1)[column]))
                .sum();
    }

    @Test
    void interrupts() {
        String counters =
                "awk '/virtio.*req/ { for (i = 2; i <= 3; i++) n += $i } /LOC:|arch_timer/ { t = $2 + $3 } END { print n, t }' /proc/interrupts\n";
        Answer answer = Answer.of(
                lab, "interrupts", counters + "for i in $(seq 20); do echo > /root/synced; sync; done\n" + counters);
        List<Long> facts = answer.facts();

        // The run is longer than the script, which is nearly all that uses the disk.
        assertThat(answer.where(row -> row.getOrDefault("name", "").toString().contains("req"))
                        .total("count"))
                .isBetween(facts.get(2) - facts.get(0), facts.get(2) - facts.get(0) + 20)
                .isGreaterThan(20);
        assertThat(answer.where("name", lab.tools() == Toolchain.ARM64 ? "arch_timer" : "irq_vectors:local_timer_exit")
                        .total("count"))
                .isGreaterThanOrEqualTo(facts.get(3) - facts.get(1));
        assertThat(answer.where("event", "soft interrupts").numbers("min"))
                .isNotEmpty()
                .allMatch(nanos -> nanos > 0);
    }
}
