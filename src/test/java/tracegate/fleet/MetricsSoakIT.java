package tracegate.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Services;
import tracegate.testing.Transcript;

/** Serves metrics while processes, units and containers come and go, for ten times as long as FollowingSoakIT runs. -Dsoak.seconds changes that. */
@Tag("all")
@Tag("fleet")
class MetricsSoakIT {
    private static final Duration LENGTH = Duration.ofSeconds(10L * Integer.getInteger("soak.seconds", 60));

    /** Podman is slow here, so most of the containers are only cgroups that are named as Docker names them. */
    private static final String ROUND = """
            podman run --rm --network none box sh -c true
            systemd-run -q --wait /bin/true
            for i in $(seq 300); do
                group=/sys/fs/cgroup/docker/$(printf '%06x%06x%052x' $round $i 0)
                mkdir -p $group; (echo 0 > $group/cgroup.procs; exec /bin/true); rmdir $group
            done
            wget -qO /tmp/scraped http://127.0.0.1:9435/metrics
            awk '$1 == "RssAnon:" { print $2 }' /proc/$(cat /tmp/soak.pid)/status
            """;

    /** What is resident also has garbage, until the heap is full. On SIGQUIT this JVM collects that, and counts the objects that are left. */
    private static long liveObjects(Guest guest) {
        return Long.parseLong(Services.shell(guest, """
                before=$(grep -c '^Total ' /tmp/soak.said || true); kill -QUIT $(cat /tmp/soak.pid)
                until [ $(grep -c '^Total ' /tmp/soak.said) -gt $before ]; do sleep 1; done
                awk '$1 == "Total" { objects = $2 } END { print objects }' /tmp/soak.said
                """).strip());
    }

    private static void churn(Guest guest, List<Long> kilobytes) {
        for (Instant end = Instant.now().plus(LENGTH.dividedBy(2));
                Instant.now().isBefore(end); ) {
            kilobytes.add(Long.valueOf(Services.shell(guest, "round=" + kilobytes.size() + "\n" + ROUND)
                    .strip()));
        }
    }

    @Test
    void memoryStaysFlatAndEveryHitIsCounted() {
        try (Guest guest = Services.boot("6.1")) {
            Services.shell(
                    guest,
                    "sh /root/scripts/box.sh\nexport TRACEGATE_JAVA_OPTIONS=-XX:+PrintClassHistogram\n"
                            + Services.starting(
                                    "soak",
                                    "trace sched:sched_process_exec --if 'comm == \"true\"' --by 'container, unit' --table execs sched:sched_process_exit --by pid --table exits --metrics 9435"));
            List<Long> kilobytes = new ArrayList<>();
            churn(guest, kilobytes);
            long halfway = liveObjects(guest);
            int half = kilobytes.size();
            churn(guest, kilobytes);
            long atEnd = liveObjects(guest);
            Transcript scraped =
                    new Transcript(Services.shell(guest, "sleep 10; wget -qO- http://127.0.0.1:9435/metrics"));
            System.out.println("the soak's kilobytes after each round: " + kilobytes + ", and its objects: " + halfway
                    + ", " + atEnd);

            assertThat(atEnd).isLessThan(halfway * 102 / 100);
            assertThat(kilobytes.getLast()).isLessThan(kilobytes.get(half) * 102 / 100);
            assertThat(scraped.matches("(?m)^tracegate_execs_total.* (\\S+)$")).hasSizeLessThanOrEqualTo(2000);
            assertThat(scraped
                            .matches(
                                    "(?m)^tracegate_(?:execs_total|table_lost_hits_total.table=\"tracegate_execs\").* (\\S+)$")
                            .stream()
                            .mapToDouble(Double::parseDouble)
                            .sum())
                    .isEqualTo(301.0 * kilobytes.size());
            assertThat(scraped.text()).doesNotContain("<unavailable>");
            assertThat(guest.kernelLog()).doesNotContainPattern("WARNING:|BUG:|Oops|Call Trace");
        }
    }
}
