package tracegate.cli;

import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Tables of the workload's calls, whose arg2 counts from 1 and whose arg3 is twice that. */
class TablesIT {
    private static final String CALLS = "syscalls:sys_enter_prctl --if 'option == 0x7ace' ";

    @Test
    void rowsAreTheContractsJsonLargestFirst() {
        Outcome outcome = Tracegate.typed("trace " + CALLS + "--by 'comm, arg2 > 3' --sum arg3 " + CALLS
                + "--stats '(long) arg2 - 3' " + CALLS + "--by comm --hist arg2 --format json -- WORKLOAD calls 5");

        assertThat(outcome.out()).isEqualTo("""
                {"event":"syscalls:sys_enter_prctl","by":{"comm":"workload","arg2 > 3":1},"count":2,"sum":18}
                {"event":"syscalls:sys_enter_prctl","by":{"comm":"workload","arg2 > 3":0},"count":3,"sum":12}
                {"event":"syscalls:sys_enter_prctl","by":{},"count":5,"sum":0,"min":-2,"max":2,"mean":0.0}
                {"event":"syscalls:sys_enter_prctl","by":{"comm":"workload"},"count":5,"buckets":\
                [{"min":1,"max":1,"count":1},{"min":2,"max":3,"count":2},{"min":4,"max":7,"count":2}]}
                """);
        assertThat(outcome.err()).isEqualTo("tracegate: 5 hits, 0 frames; 0 lost\n");
    }

    /** With --collect, the second probe's part of the table is made from frames. */
    @ParameterizedTest
    @ValueSource(strings = {"", "--collect arg2 "})
    void probesThatNameOneTableAddToItAndBalancedRowsGo(String lines) {
        Outcome outcome = Tracegate.typed("trace " + CALLS
                + "--table live --by 'arg2 % 3 as rest' --sum 'arg3 as bytes' --sum '1 as blocks' " + CALLS
                + "--if 'arg2 % 3 == 1 || arg2 == 2' --table live --by '(int) arg2 % 3' --sum '-(long) arg3' --sum -1 "
                + lines + "--format json -- WORKLOAD calls 7");

        assertThat(outcome.out().lines().filter(line -> line.contains("live")))
                .as(outcome.err())
                .containsExactly(
                        "{\"event\":\"live\",\"by\":{\"rest\":0},\"count\":2,\"measures\":{\"bytes\":{\"sum\":18},\"blocks\":{\"sum\":2}}}",
                        "{\"event\":\"live\",\"by\":{\"rest\":2},\"count\":3,\"measures\":{\"bytes\":{\"sum\":10},\"blocks\":{\"sum\":1}}}");
    }

    @Test
    void severalMeasuresStandSideBySideInARecordingToo() {
        Path recording = Scratch.path("measures.tg");
        Outcome outcome = Tracegate.typed("trace " + CALLS
                + "--by comm --stats '(long) arg2 - 3 as signed' --sum 'arg3 * 1ms as time' --stats arg3 -o "
                + recording + " -- WORKLOAD calls 5");

        assertThat(outcome.out()).isEqualTo("""
            syscalls:sys_enter_prctl:
            count  signed  min  mean  max    time  arg3  min  mean  max  comm
                5       0   -2   0.0    2  30.0ms    30    2   6.0   10  "workload"
            """);
        assertThat(Tracegate.run("export", recording.toString(), "--to", "text", "-o", "-")
                        .out())
                .startsWith(outcome.out());
    }

    @Test
    void textHasTheNumbersBeforeTheKeysAndSaysWhatTopLeftOut() {
        assertThat(Tracegate.typed(
                                "trace " + CALLS
                                        + "--by 'arg2 % 3 as rest, arg2 & 0 ? \"odd\" : \"any\" as kind' --stats arg3 --top 2 -- WORKLOAD calls 7")
                        .out())
                .isEqualTo("""
                        syscalls:sys_enter_prctl: arg3
                        count  sum  min  mean  max  rest  kind
                            3   24    2   8.0   14  1     any
                            2   18    6   9.0   12  0     any
                        and 1 smaller row
                        """);
    }

    @Test
    void noHitOfTwoBusyCpusIsLostOrCountedTwiceAcrossPeriods() {
        int calls = 400_000;
        Outcome outcome = Tracegate.typed("trace " + CALLS
                + "--by 'arg2 % 50' --stats arg2 --every 5ms --format json -- WORKLOAD threads " + calls);
        List<Map<String, Object>> rows = Json.lines(outcome.out());

        assertThat(rows.stream().map(row -> row.get("time")).distinct().count()).isGreaterThan(1);
        assertThat(rows.stream()
                        .collect(groupingBy(
                                row -> Json.number(row, "by", "arg2 % 50"),
                                Collectors.summingLong(row -> Json.number(row, "count"))))
                        .values())
                .hasSize(50)
                .containsOnly(2L * calls / 50);
        assertThat(rows.stream().mapToLong(row -> Json.number(row, "sum")).sum())
                .isEqualTo(calls * (calls + 1L));
        assertThat(rows)
                .allSatisfy(row -> assertThat(Json.number(row, "sum"))
                        .isBetween(
                                Json.number(row, "count") * Json.number(row, "min"),
                                Json.number(row, "count") * Json.number(row, "max")));
    }

    @Test
    void twoCpusThatBringTheSameKeysFillTheUsualTableExactly() {
        Outcome outcome =
                Tracegate.typed("trace " + CALLS + "--by arg2 --format json -- WORKLOAD threads 65535 calls 65546");

        assertThat(Json.lines(outcome.out()).stream()
                        .collect(groupingBy(row -> row.get("count"), Collectors.counting())))
                .isEqualTo(Map.of(3, 65535L, 1, 1L));
        assertThat(outcome.err())
                .contains(
                        "room for 65,536 keys; --max-keys enlarges it",
                        "196,616 hits, 0 frames; 10 hits turned away by the table");
    }

    @ParameterizedTest
    @ValueSource(ints = {2440, 15128})
    void keysThatAreEvenlySpacedFitToo(int stride) {
        assertThat(Tracegate.typed("trace " + CALLS
                                + "--by 'arg2 * %1$d' --set '$at[arg2 * %1$d] = 1' --top 1 -- WORKLOAD calls 65536"
                                        .formatted(stride))
                        .err())
                .contains("65,536 hits, 0 frames; 0 lost");
    }

    @Test
    void aMillionKeysFitOnRequest() {
        Outcome outcome = Tracegate.typed(
                "trace " + CALLS + "--by arg2 --sum arg3 --max-keys 1000000 --top 1 -- WORKLOAD calls 1000000");

        assertThat(outcome.out()).contains("1  2000000  1000000\nand 999,999 smaller rows");
        assertThat(outcome.err()).contains("1,000,000 hits, 0 frames; 0 lost");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "--hist '(long) (arg2 * 0x9e3779b97f4a7c15) >> arg2 % 64'",
                "--by 'arg2 & 1' --hist 'arg2 * 0x9e3779b97f4a7c15 >> arg2 % 64'",
                "--hist '(int) arg2 - 250' --bucket 7",
                "--by 'comm, errno(arg2 % 5), (enum pid_type) (arg2 % 6)' --stats '(short) (arg2 * 997)'",
                "--by 'arg2 % 2' --hist '(bool) (arg2 % 3)'",
                "--stats 'arg2 * 0x9e3779b97f4a7c15'",
                "--by 'arg2 % 9' --stats '(long) (arg2 * 0x9e3779b97f4a7c15)'",
                "--hist '1UL << 63' --bucket 1",
                "--hist '$bt'",
                "--by 'path(current->fs->root), (char *) current->comm' --sum arg2 --string-size 2048 --max-keys 9",
                "--by 'arg2 % 3' --stats arg2 --translation one-to-one",
                "--hist '*(char *) (arg2 % 2 ? 0 : (long) current->comm)'"
            })
    void theKernelMakesTheTableThatTheFramesDo(String table) {
        String inKernel = Tracegate.typed("trace " + CALLS + table + " --format json -- WORKLOAD calls 500")
                .out();
        Outcome fromFrames =
                Tracegate.typed("trace " + CALLS + table + " --collect arg2 --format json -- WORKLOAD calls 500");

        assertThat(fromFrames.err()).contains("500 frames");
        assertThat(inKernel.lines())
                .isNotEmpty()
                .isEqualTo(fromFrames.out().lines().skip(500).toList());
    }

    @Test
    void bucketsOfAWidthRoundDown() {
        assertThat(Tracegate.typed("trace " + CALLS
                                + "--hist '(int) arg2 - 4' --bucket 3 --format json -- WORKLOAD calls 7")
                        .out())
                .isEqualTo("""
                        {"event":"syscalls:sys_enter_prctl","by":{},"count":7,"buckets":\
                        [{"min":-3,"max":-1,"count":3},{"min":0,"max":2,"count":3},{"min":3,"max":5,"count":1}]}
                        """);
    }

    @Test
    void stringsAndStacksAreKeysAndStayText() {
        String out = Tracegate.typed("trace " + CALLS
                        + "--if 'arg3 > 1' --by '(char *) arg2 as text, $bt' --format json -- WORKLOAD data data")
                .out();

        assertThat(out).doesNotContain("\033");
        assertThat(Json.lines(out))
                .extracting(row -> Json.members(row.get("by")).get("text") + " " + row.get("count"))
                .containsExactlyInAnyOrder("null 4", "hello, kernel 2", "\033[2J\"\\\n\\xffé 2");
        assertThat(Json.members(Json.lines(out).getFirst().get("by")).get("$bt").toString())
                .contains("do_syscall_64");
    }

    @Test
    void aMeasureThatCannotBeReadIsCountedAndLeftOut() {
        Outcome outcome = Tracegate.typed("trace " + CALLS
                + "--if 'arg3 == 1 || arg3 > 3' --sum '*(long *) arg2' --format json -- WORKLOAD data");

        assertThat(Json.object(outcome.out())).containsEntry("count", 1).containsEntry("sum", 12);
        assertThat(outcome.err())
                .contains("2 hits with a bad address in the measure")
                .doesNotContain("0 lost");
    }

    @Test
    void aTerminalHasEachPeriodDrawnOverTheLast() {
        String trace = Tracegate.LAUNCHER
                + " trace syscalls:sys_enter_clock_nanosleep --by comm --every 100ms -- sh -c 'sleep 0.3; sleep 0.3'";
        String screen = Outcome.of("env", "SHELL=/bin/sh", "TERM=xterm", "script", "-qec", trace, "/dev/null")
                .out();

        Matcher drawings = Pattern.compile("(?s)\033\\[\\?7l(.*?)\033\\[\\?7h\033\\[(\\d+)A")
                .matcher(screen);
        assertThat(drawings.results())
                .hasSizeGreaterThan(1)
                .allSatisfy(
                        drawing -> assertThat(drawing.group(1).lines()).hasSize(Integer.parseInt(drawing.group(2))));
        assertThat(screen).contains("\"sleep\"");
    }

    @Test
    void tablesAndSeveralProbesAreRecordedReplayedAndExported() {
        Path file = Scratch.path("tables.tg");
        Outcome live = Tracegate.typed(
                "trace " + CALLS + "--by 'comm, arg2 % 2' --sum arg3 --set '$last[tid] = arg2' --every 1m --top 1 "
                        + "'syscalls:sys_exit_{prctl,none}' --if 'option == 0x7ace && arg2 < 3' --collect 'ret, probe, $last[tid]' "
                        + "--format json -o " + file + " -- WORKLOAD calls 5");

        assertThat(live.out().lines()).hasSize(3).last().asString().endsWith("\"arg2 % 2\":1},\"count\":3,\"sum\":18}");
        assertThat(Tracegate.typed("export " + file + " --to json -o -").out()).isEqualTo(live.out());
        assertThat(Tracegate.typed("export " + file + " --to perfetto -o -").out())
                .contains("{\"name\":\"syscalls:sys_enter_prctl \\\"workload\\\" 1 sum\",\"ph\":\"C\"", "\"value\":18");
        Path ctf = Scratch.path("ctf");
        Tracegate.typed("export " + file + " --to ctf -o " + ctf);
        assertThat(Outcome.of("babeltrace2", ctf.toString()).out().lines())
                .hasSize(3)
                .last()
                .asString()
                .contains("sys_enter_prctl_table", "comm = \"workload\"", "count = 3, sum = 18");
        assertThat(Tracegate.gdb(List.of("--replay", file.toString()), "tfind 1\ntdump\nmonitor tables")
                        .text())
                .contains(
                        "ret = -22",
                        "$last[tid] = 2",
                        "probe = syscalls:sys_exit_prctl",
                        "3   18  \"workload\"  1",
                        "and 1 smaller row");
    }
}
