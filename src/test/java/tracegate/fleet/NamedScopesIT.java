package tracegate.fleet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Services;
import tracegate.testing.Transcript;

/** Units and containers of real systemd, Podman and containerd. */
@Tag("all")
@Tag("fleet")
class NamedScopesIT {
    private static final String OPENS =
            "trace syscalls:sys_enter_openat --if 'filename == \"/etc/mark\"' --format json ";
    private static final String PODMAN = "podman run --network none ";

    private static Guest guest;

    @BeforeAll
    static void boot() {
        guest = Services.boot(System.getProperty("guest.kernels", "6.12"));
        // Only the container has this program, and its debug file.
        Path program = Scratch.compile("worker.c", "worker", "-O2", "-g", "-static");
        String id = new Transcript(
                        Outcome.of("readelf", "-n", program.toString()).out())
                .matches("Build ID: (\\w+)")
                .getFirst();
        guest.put(
                program,
                "/root/extra/usr/lib/debug/.build-id/%s/%s.debug".formatted(id.substring(0, 2), id.substring(2)));
        Outcome.of("strip", program.toString());
        guest.put(program, "/root/extra/bin/worker");
        Services.shell(guest, """
                sh /root/scripts/box.sh; systemctl start containerd; cp /root/box/etc/mark /etc
                cd /etc/systemd/system
                printf '[Unit]\\nStartLimitBurst=0\\n[Service]\\nType=oneshot\\nExecStart=/bin/cat /etc/mark\\n' | tee reader.service reader@.service > other.service
                ln -s reader.service alias.service; systemctl daemon-reload
                """);
    }

    @AfterAll
    static void shutDown() {
        guest.close();
    }

    private static List<String> rows(Guest.Result run) {
        return Json.lines(run.out()).stream()
                .map(row -> Json.members(row.get("by")).values() + " " + row.get("count"))
                .toList();
    }

    /** The unit's process runs for a few milliseconds, straight after its cgroup is made. */
    @Test
    void aUnitHoldsAcrossRestartsWithNoGap() {
        Services.shell(
                guest,
                Services.starting("unit", OPENS + "--unit alias --by unit")
                        + "for i in 1 2 3 4 5; do systemctl start reader other; cat /etc/mark; done");

        Guest.Result run = Services.end(guest, "unit");
        assertThat(rows(run)).containsExactly("[reader.service] 5");
        assertThat(run.err()).contains("waiting for unit alias to start", "; 0 lost");
    }

    @Test
    void containersAreNamedAfterTheyHaveGone() {
        Services.shell(
                guest,
                Services.starting(
                                "all",
                                OPENS
                                        + "--by 'container, pod' -o /tmp/all.tg syscalls:sys_enter_openat --if 'filename == \"/etc/mark\" && container ~ \"o*\"' --collect 'container, cgroup'")
                        + Services.starting("late", OPENS + "--container db --by container")
                        + PODMAN + "--name db box sh -c 'cat /etc/mark'; podman start -a db; podman rm db\n"
                        + PODMAN + "--rm --name once box sh -c 'cat /etc/mark'\n"
                        + "ctr run --rm --rootfs /root/box plain /bin/sh -c 'cat /etc/mark'; cat /etc/mark");

        Guest.Result late = Services.end(guest, "late");
        assertThat(rows(late)).containsExactly("[db] 2");
        assertThat(late.err()).contains("does not know yet");
        Services.end(guest, "all");
        Map<Boolean, List<Map<String, Object>>> recorded =
                Json.lines(Services.shell(guest, "tracegate export /tmp/all.tg --to json -o -")).stream()
                        .collect(Collectors.partitioningBy(line -> line.containsKey("by")));
        assertThat(recorded.get(true).stream()
                        .map(row -> Json.members(row.get("by")).values() + " " + row.get("count")))
                .containsExactlyInAnyOrder("[db, ] 2", "[once, ] 1", "[plain, ] 1", "[, ] 1");
        assertThat(recorded.get(false))
                .singleElement()
                .extracting(line -> line.get("values").toString(), STRING)
                .matches("\\{container=once, cgroup=/machine.slice/libpod-\\w{64}.scope.*");
    }

    @Test
    void aProbeByFileHasTheContainersOwnFileAndDebugFileAcrossARestart() {
        String round = "podman exec app /bin/worker 3\n";
        String probed = "until [ $(grep -c . /tmp/file) -gt 4 ]; do podman exec app /bin/worker 0; done\n";
        Services.shell(
                guest,
                Services.starting("file", "trace /bin/worker:work --container app --collect 'job, $ubt' --format json")
                        + PODMAN + "-d --name app box\nuntil grep -q Ctrl-C /tmp/file.said; do sleep 1; done\n" + round
                        + "podman restart -t 0 app\n" + probed + round);

        Guest.Result run = Services.end(guest, "file");
        Services.shell(guest, "podman rm -f -t 0 app");
        assertThat(Json.column(run.out(), "job").stream().filter(job -> !job.equals(0)))
                .as(run.err())
                .containsExactly(1, 2, 3, 1, 2, 3);
        assertThat(Json.column(run.out(), "$ubt"))
                .allSatisfy(stack -> assertThat(stack.toString()).containsPattern("work.*main.*_start"));
    }

    @Test
    void anUnknownOrAmbiguousNameGetsTheNearestOnes() {
        Services.shell(
                guest, PODMAN + "-d --name twin box; ctr run -d --rootfs /root/box twin /bin/sh -c 'sleep 1000'");

        assertThat(guest.run("tracegate " + OPENS + "--unit raeder --for 1ms", Services.PATIENCE))
                .satisfies(run -> {
                    assertThat(run.status()).isOne();
                    assertThat(run.err()).contains("this machine has no unit raeder", "did you mean reader");
                });
        assertThat(guest.run("tracegate " + OPENS + "--container twin", Services.PATIENCE)
                        .err())
                .containsPattern("--container twin could mean twin \\(\\w{12}\\) or twin \\(twin\\)");
    }

    @Test
    void theExampleUnitServesMetrics() {
        guest.put(Path.of("examples/fleet/tracegate-metrics.service"), "/etc/systemd/system/tracegate-metrics.service");

        assertThat(Services.shell(guest, """
                ln -s /opt/tracegate/bin/tracegate /usr/bin; systemctl daemon-reload; systemctl start tracegate-metrics
                for i in $(seq 100); do systemctl start reader@1; wget -qO- http://127.0.0.1:9435/metrics 2> /dev/null | grep reader && break; sleep 3; done
                systemctl stop tracegate-metrics; systemctl show -P Result tracegate-metrics
                """))
                .matches("tracegate_execs_total\\{unit=\"reader@1.service\"} [\\d.]+\nsuccess\n");
    }
}
