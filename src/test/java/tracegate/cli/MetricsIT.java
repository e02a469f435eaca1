package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Background;
import tracegate.testing.LocalSsh;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** promtool and a real Prometheus read the metrics. */
class MetricsIT {
    private static final Path PROMETHEUS =
            Path.of(Outcome.of("guest/fetch-prometheus").out().strip());
    private static final String TABLES = """
            syscalls:sys_enter_chdir --by filename --table folders
            syscalls:sys_enter_write --if 'comm == "dd"' --by 'comm, current->comm' --stats count --sum '-1 as debt' --table writes
            syscalls:sys_exit_clock_nanosleep --hist elapsed --table sleeps
            """;
    private static final String WORK = """
            cd "$(printf 'a"b\\\\c\\nd\\377')" 2> /dev/null
            for size in 10 30; do dd if=/dev/zero of=/dev/null bs=$size count=2 status=none; sleep 0.6; done
            """;

    private static void assertPromtoolTakes(Path metrics) {
        Outcome check = Outcome.of("sh", "-c", PROMETHEUS + "/promtool check metrics < " + metrics);
        assertThat(check.status()).as(check.toString()).isZero();
    }

    @Test
    void aFileHasTheWholeRunWithItsLabelsEscaped() throws IOException {
        Path file = Scratch.path("tracegate.prom");
        String command = "trace " + TABLES + " --metrics " + file + " -- sh " + Scratch.write("work", WORK);
        Tracegate.typed(command);
        Outcome again = Tracegate.typed(command);

        assertThat(again.status()).as(again.err()).isZero();
        assertThat(again.out()).isEmpty();
        assertPromtoolTakes(file);
        String labels = "{comm=\"dd\",current_comm=\"dd\"} ";
        assertThat(Files.readAllLines(file))
                .contains(
                        "tracegate_folders_total{filename=\"" + Path.of("").toAbsolutePath()
                                + "/a\\\"b\\\\c\\\\nd\\\\xff\"} 1.0",
                        "tracegate_writes_total" + labels + "4.0",
                        "tracegate_writes_counts_total" + labels + "80.0",
                        "tracegate_writes_count_max" + labels + "30.0",
                        "tracegate_writes_debt_subtracted_total" + labels + "4.0",
                        "tracegate_sleeps_seconds_bucket{le=\"0.536870911\"} 0",
                        "tracegate_sleeps_seconds_count 2");
        assertThat(file.getParent().toFile().list()).containsExactly("tracegate.prom");
    }

    @Test
    void rowsWhoseSumsAreZeroCountAndALostMachineIsDown() throws IOException {
        Path file = Scratch.path("tracegate.prom");
        String command =
                " trace syscalls:sys_enter_write --by count --stats 'count - 1 as rest' --table writes --format json --metrics "
                        + file + " --host a -- dd if=/dev/zero of=/dev/null bs=1 count=3 status=none";

        try (Background run = new Background(LocalSsh.with(""), Tracegate.LAUNCHER + command)) {
            assertThat(run.awaitEnd().out()).doesNotContain("\"count\":3");
        }

        assertThat(file)
                .content()
                .containsPattern("tracegate_writes_total\\{.*=\"1\"} 3.0")
                .contains("tracegate_machine_up{host=\"a\"} 0.0");
    }

    @Test
    void whatIsTurnedAwayIsAMetric() throws IOException {
        Path file = Scratch.path("tracegate.prom");
        Tracegate.typed("trace syscalls:sys_enter_write --by count --table sizes --max-series 3 --metrics " + file
                + " -- sh -c 'for size in $(seq 10); do head -c $size /dev/zero; done > /dev/null'");

        assertThat(Files.readAllLines(file))
                .filteredOn(line -> line.startsWith("tracegate_sizes_total"))
                .hasSize(3);
        assertThat(file)
                .content()
                .contains("tracegate_table_lost_hits_total{table=\"tracegate_sizes\",where=\"max_series\"} 8.0");
    }

    @Test
    void prometheusScrapesAFleetOnLoopback() throws IOException {
        Path work = Scratch.write("work", WORK + "exec sleep 1000");
        try (Background run = new Background(
                LocalSsh.with("dead) exit 255 ;;"),
                Tracegate.LAUNCHER + " trace " + TABLES + " --metrics 0 --host a,b,dead -- sh " + work)) {
            String address = new Transcript(run.await("serving"))
                    .matches("http://(127.0.0.1:\\d+)/metrics")
                    .getFirst();
            Path config = Scratch.write(
                    "prometheus.yml",
                    "scrape_configs: [{job_name: it, scrape_interval: 1s, static_configs: [{targets: ['%s']}]}]"
                            .formatted(address));
            int port = freePort();
            try (Background prometheus = new Background(
                    Map.of(),
                    "%s/prometheus --config.file %s --storage.tsdb.path %s --web.listen-address 127.0.0.1:%d"
                            .formatted(PROMETHEUS, config, Scratch.path("data"), port))) {
                prometheus.await("ready to receive");
                String query = PROMETHEUS + "/promtool query instant http://127.0.0.1:" + port + " ";
                try (Background asking = new Background(
                        Map.of(),
                        "timeout 120 sh -c 'until %1$s\"tracegate_sleeps_seconds_count == 4\" | grep =.4; do sleep 1; done; %1$s\"sum(tracegate_writes_total)\"; %1$s\"tracegate_machine_up == 0\"'"
                                .formatted(query)
                                .replace("=.4", "\"=> 4\""))) {
                    assertThat(asking.awaitEnd().out()).contains("{} => 8 @", "host=\"dead\"");
                }
            }
            assertThatThrownBy(
                            () -> URI.create("http://" + address + "/").toURL().openStream())
                    .isInstanceOf(FileNotFoundException.class);
        }
    }

    private static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --metrics 9435 | --metrics is for tables
            --by comm --metrics 99999 | there is no such port
            --by comm --metrics localhost:http | neither a file nor ADDRESS:PORT
            --by comm --metrics /gone/x.prom | cannot write /gone/x.prom
            --by comm --metrics pom.xml | will not overwrite pom.xml
            --by comm --metrics 0 --top 3 | leave --top out
            """)
    void badInputHasARemedy(String options, String complaint) {
        CommandsIT.assertComplains(
                Tracegate.typed("trace syscalls:sys_enter_write " + options + " -- true"), complaint);
    }
}
