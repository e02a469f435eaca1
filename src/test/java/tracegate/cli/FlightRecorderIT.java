package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.output.recording.Recording;
import tracegate.platform.support.Text;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Trails;
import tracegate.testing.Transcript;

/** --keep, --stop and --time wall. */
class FlightRecorderIT {
    private static final String WRITES = "dd if=/dev/zero of=/dev/null bs=1 count=20000 status=none";

    private final Path recording = Scratch.path("recording");
    private final Path folder = Scratch.path("interrupted");

    private List<Map<String, Object>> recorded(String options) {
        return Json.lines(Tracegate.typed("export %s --to json -o - %s".formatted(recording, options))
                .out());
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 4096, 300_000})
    void theNewestFramesLeadUpToTheStopAndFillTheSize(int size) {
        Outcome run = Tracegate.typed(
                "trace syscalls:sys_enter_write --collect '$n += 1' syscalls:sys_exit_write --if '$n == 15000' --stop"
                        + " -o %s --keep %d -- %s".formatted(recording, size, WRITES));
        List<Map<String, Object>> hits = recorded("");
        int kept = hits.size();

        assertThat(run.status()).isZero();
        assertThat(run.err())
                .contains(
                        "the newest " + Text.count(kept, "frame"),
                        "stopped at a hit of syscalls:sys_exit_write",
                        "15,001 hits",
                        "0 lost");
        assertThat(hits.getLast()).containsEntry("event", "syscalls:sys_exit_write");
        assertThat(hits.subList(0, kept - 1))
                .extracting(hit -> Json.number(hit, "values", "$n += 1"))
                .isEqualTo(LongStream.rangeClosed(15_002 - kept, 15_000).boxed().toList());
        try (Recording file = Recording.open(recording)) {
            assertThat(file.cutNotice()).isEmpty();
            assertThat(file.frames().bytesUsed()).isBetween(size * 3L / 4, Math.max(size, 128L));
        }
    }

    /** The trails of one batch of frames are given up together, so the size has room for several batches. */
    @Test
    void theFramesThatAreKeptStillHaveTheirNamesAndTrails() {
        Outcome run = Tracegate.typed(
                "trace %s:validate --lines --collect '$ubt' -o %s --keep 256K -- sh -c 'for i in $(seq 150); do %1$s validate; done < /dev/null >&2'"
                        .formatted(FollowingIT.PLAIN, recording));

        assertThat(run.err()).contains("the recording has the newest");
        assertThat(recorded("")).hasSizeBetween(2, 300).allSatisfy(hit -> {
            assertThat(Json.members(hit.get("values")).get("$ubt").toString()).contains("validate", "main");
            assertThat(Trails.lines(hit)).isNotEmpty();
        });
    }

    @Test
    void aHistogramStillCoversTheWholeRun() {
        Tracegate.typed(
                "trace syscalls:sys_enter_write --hist count -o %s --keep 1 -- %s".formatted(recording, WRITES));

        assertThat(recorded("")).singleElement().asString().contains("count=20000");
    }

    @Test
    void theCallInWhichTheRunStopsIsShownSoFar() {
        Outcome run =
                Tracegate.typed("trace %s:main --lines %1$s:validate --stop -- sh -c '%1$s validate < /dev/null >&2'"
                        .formatted(FollowingIT.PLAIN));

        assertThat(run.out()).as(run.err()).contains("perform(argv[i]);", "this call was not seen to return");
    }

    /** Ends the run with a signal once it has had its hits. Nothing reads its output until {@code pause} has run. */
    private String interrupt(String options, String pause) {
        return Outcome.of(
                        "sh",
                        "-ec",
                        """
                mkdir $0; cd $0; mkfifo out done
                %s trace syscalls:sys_enter_write --if 'count == 1' %s -- sh -c '%s; echo end > done; exec sleep 600' > out &
                exec 3< out; cat done; kill $!; %s; cat <&3 > read; wait
                """.formatted(Path.of(Tracegate.LAUNCHER).toAbsolutePath(), options, WRITES, pause),
                        folder.toString())
                .err();
    }

    @Test
    void aReaderThatStartsLateStillGetsAllThatWasKept() {
        assertThat(interrupt("-o - --keep 16M", "sleep 4")).doesNotContain("cut short");

        try (Recording file = Recording.open(folder.resolve("read"))) {
            assertThat(file.cutNotice()).isEmpty();
            assertThat(file.frames().count()).isEqualTo(20_000);
        }
    }

    @Test
    void linesThatNobodyReadsDoNotCostTheRecording() {
        assertThat(interrupt("-o kept --keep 16M --format text", "wait $!"))
                .contains("nothing was reading standard output", "not written");

        try (Recording file = Recording.open(folder.resolve("kept"))) {
            assertThat(file.cutNotice()).isEmpty();
            assertThat(file.frames().count()).isPositive();
        }
    }

    @Test
    void aProbeThatOnlyAssignsCanStopAndTheCountStillHolds() {
        String probes =
                "trace syscalls:sys_enter_write --count %d syscalls:sys_exit_write --if '++$n == 7' --set '$n = 0' --stop -- "
                        + WRITES;

        assertThat(Tracegate.typed(probes.formatted(100)).out().lines()).hasSize(7);
        Outcome counted = Tracegate.typed(probes.formatted(3));
        assertThat(counted.out().lines()).hasSize(3);
        assertThat(counted.err()).doesNotContain("stopped at");
    }

    @Test
    void timesOfDayAreTheClocksOwn() {
        ProcessBuilder command = new ProcessBuilder(
                Tracegate.LAUNCHER,
                "trace",
                "syscalls:sys_enter_write",
                "--if",
                "fd == 2",
                "--time",
                "wall",
                "--format",
                "text",
                "-o",
                recording.toString(),
                "--",
                "sh",
                "-c",
                "date +%s.%N; ls /nothing; date +%s.%N");
        command.environment().put("TZ", "Asia/Kathmandu");
        String out = Outcome.of(command).out();
        List<Instant> around = new Transcript(out)
                .matches("(?m)^(\\d+\\.\\d{9})$").stream()
                        .map(text -> Instant.EPOCH.plusNanos(Long.parseLong(text.replace(".", ""))))
                        .toList();
        Instant exported = OffsetDateTime.parse(
                        recorded("--time wall").getFirst().get("wall").toString())
                .toInstant();
        LocalTime printed = LocalTime.parse(new Transcript(out)
                .matches("(?m)^(\\d\\d:\\d\\d:\\d\\d\\.\\d{6}) \\[")
                .getFirst());

        assertThat(exported).isBetween(around.getFirst(), around.getLast());
        assertThat(Duration.between(printed, LocalTime.ofInstant(exported, ZoneId.of("Asia/Kathmandu")))
                        .abs())
                .isLessThan(Duration.ofMillis(1));
    }

    @Test
    void aPeriodicTableHasATimeOfDayToo() {
        String command = "trace syscalls:sys_enter_write --by comm --every 1m --time wall %s -- " + WRITES;

        assertThat(Tracegate.typed(command.formatted("")).out())
                .containsPattern("^\\d\\d:\\d\\d:\\d\\d\\.\\d{6} syscalls:sys_enter_write:");
        assertThat(Json.lines(Tracegate.typed(command.formatted("--format json"))
                                .out())
                        .getFirst())
                .containsKeys("time", "wall");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --keep 1M | add -o FILE
            --keep 1000000G -o FILE | more than half of the memory
            --keep lots -o FILE | is not a size
            --time wall --clock none | has no time to show
            """)
    void badInputHasARemedyAndLeavesNoFile(String options, String complaint) {
        CommandsIT.assertComplains(
                Tracegate.typed(
                        "trace syscalls:sys_enter_write " + options.replace("FILE", recording.toString()) + " -- true"),
                complaint);
        assertThat(recording).doesNotExist();
    }
}
