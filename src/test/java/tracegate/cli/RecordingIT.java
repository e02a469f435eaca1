package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.output.recording.Fixture;
import tracegate.output.recording.Recording;
import tracegate.platform.support.Failure;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** One recording of this machine's kernel, replayed and exported. */
class RecordingIT {
    private static final Path RECORDING = Scratch.path("calls.tg");
    private static String live;

    @BeforeAll
    static void record() {
        Outcome trace = Tracegate.run(
                "trace",
                "raw_syscalls:sys_enter",
                "--if",
                Workload.IS_CALL,
                "--collect",
                "$_sdata, regs->si, $bt",
                "--format",
                "json",
                "-o",
                RECORDING.toString(),
                "--",
                Workload.PROGRAM,
                "threads",
                "500");
        assertThat(trace.status()).as(trace.err()).isZero();
        live = trace.out();
    }

    @Test
    void exportsTheSameJsonInTimeOrder() throws IOException {
        assertThat(Json.lines(live).stream()
                        .map(line -> ((Number) line.get("time")).longValue())
                        .toList())
                .hasSize(1000)
                .isSorted();
        assertThat(Files.readString(export("json"))).isEqualTo(live);
    }

    @Test
    void isPrivateAndNotOverwritten() throws IOException {
        assertThat(Files.getPosixFilePermissions(RECORDING)).isEqualTo(PosixFilePermissions.fromString("rw-------"));
        long size = Files.size(RECORDING);
        assertThat(Tracegate.run("trace", "sched:sched_switch", "-o", RECORDING.toString(), "--", "true")
                        .err())
                .contains("--force");
        assertThat(Tracegate.run("export", RECORDING.toString(), "--to", "json", "--force", "-o", RECORDING.toString())
                        .err())
                .contains("the recording itself");
        assertThat(RECORDING).hasSize(size);
    }

    @Test
    void replaysForAUserWhoIsNotRoot(@TempDir Path shared) {
        Outcome replay = Outcome.of(
                "sh", "-c", """
                cp -r target/lib "$1" "$2" && cd "$2" && chmod -R a+rwX . &&
                HOME=/nonexistent exec setpriv --reuid=65534 --regid=65534 --clear-groups "$3/bin/java" -jar lib/tracegate.jar \
                    gdb --replay calls.tg -- -nx -batch -ex tstatus -ex tstart -ex 'tfind 999' -ex tdump \
                    -ex 'print current->comm' -ex 'monitor stack' 2>&1
                """, "sh", RECORDING.toString(), shared.toString(), System.getProperty("java.home"));
        assertThat(replay.out())
                .contains(
                        "Collected 1000 trace frames",
                        "no run can start",
                        "$_sdata = \"id=157 args={0x7ace,0x1f4,0x3e8,",
                        "regs->si = 500",
                        "\"workload",
                        "do_syscall_64+0x");
    }

    @Test
    void printsInAReplayWhatTdumpShows() {
        String file = Scratch.path("exits.tg").toString();
        Outcome trace = Tracegate.run(
                "trace",
                "syscalls:sys_exit_openat",
                "--if",
                "filename == \"/etc/passwd\"",
                "--collect",
                "dfd, filename, $bt, ret + 1 as next",
                "syscalls:sys_enter_exit_group",
                "-o",
                file,
                "--",
                "head",
                "-n",
                "0",
                "/etc/passwd");
        assertThat(trace.status()).as(trace.err()).isZero();
        Outcome replay = Tracegate.run(
                "gdb",
                "--replay",
                file,
                "--",
                "-nx",
                "-batch",
                "-ex",
                "tfind 0",
                "-ex",
                "tdump",
                "-ex",
                "print dfd * 2",
                "-ex",
                "print next",
                "-ex",
                "printf \"[%s]\\n\", filename",
                "-ex",
                "tfind 1",
                "-ex",
                "print dfd");
        assertThat(replay.out()).contains("$1 = -200", "$2 = 4", "[/etc/passwd]", "$3 = <unavailable>");
        assertThat(replay.out() + replay.err())
                .containsPattern("\\$bt = .*do_syscall_64")
                .doesNotContain("void");
    }

    @Test
    void exportsCtfThatBabeltraceReads() {
        Outcome read =
                Outcome.of("babeltrace2", "--fields=trace:domain", export("ctf").toString());
        assertThat(read.err()).isEmpty();
        assertThat(read.out().lines()).hasSize(1000).allMatch(line -> line.contains("kernel sys_enter: { cpu_id = "));
        assertThat(read.out())
                .contains(
                        "cpu_id = 0",
                        "cpu_id = 1",
                        "{ id = 157,",
                        "[0] = 31438, [1] = 500, [2] = 1000",
                        "regs_si = 500");
    }

    @Test
    void exportsATraceFileThatPlainGdbReads() {
        Path symbols = Scratch.path("symbols");
        Path file = export("tfile", "--symbols", symbols.toString());
        assertThat(Tracegate.plainGdb("file " + symbols + "\ntarget tfile " + file + "\ntfind 999\ntdump")
                        .values("regs->si"))
                .containsExactly("500");
    }

    @Test
    void exportsAnInstantForEachHitToPerfetto() throws IOException {
        List<Map<String, Object>> events = ((List<?>)
                        Json.object(Files.readString(export("perfetto"))).get("traceEvents"))
                .stream().map(Json::members).toList();
        assertThat(events)
                .filteredOn("ph", "i")
                .hasSize(1000)
                .allMatch(event -> event.get("name").equals("raw_syscalls:sys_enter"));
        assertThat(Json.members(events.getLast().get("args"))).containsEntry("regs->si", 500);
        assertThat(events).filteredOn("name", "thread_name").hasSize(2);
    }

    @Test
    void tellsCtfReadersOfDiscardedEvents() {
        Path done = Scratch.namedPipe();
        Path file = Scratch.path("lossy.tg");
        // Nothing reads the recording until all the calls have been made.
        Outcome trace = Outcome.of(
                "sh", "-c", """
                "$1" trace syscalls:sys_enter_prctl --collect '(char *) &current->comm' --string-size 4096 -o - \
                    -- "$2" calls 20000 tell "$3" | { read -r _ <"$3"; cat >"$4"; }
                """, "sh", Tracegate.LAUNCHER, Workload.PROGRAM, done.toString(), file.toString());
        long lost = Long.parseLong(new Transcript(trace.err().replace(",", ""))
                .matches("(\\d+) frames lost to a full ring")
                .getFirst());
        Path ctf = Scratch.path("ctf");
        Tracegate.run("export", file.toString(), "--to", "ctf", "-o", ctf.toString());
        Outcome read = Outcome.of("babeltrace2", ctf.toString());
        assertThat(new Transcript(read.err())
                        .matches("discarded (\\d+) event").stream()
                                .mapToLong(Long::parseLong)
                                .sum())
                .isEqualTo(lost);
        assertThat(read.out().lines().count()).isEqualTo(20_000 - lost);
    }

    @Test
    void keepsWhatFitsOnAFullDisk() {
        Path file = Scratch.path("full.tg");
        Outcome trace = Outcome.of(
                "prlimit",
                "--fsize=8000001",
                Tracegate.LAUNCHER,
                "trace",
                "syscalls:sys_enter_prctl",
                "--collect",
                "arg2, (char *) &current->comm",
                "-o",
                file.toString(),
                "--",
                Workload.PROGRAM,
                "calls",
                "40000");
        assertThat(trace.status()).isEqualTo(1);
        assertThat(trace.err()).contains("cannot write " + file).doesNotContain("Exception");
        Outcome export = Tracegate.run("export", file.toString(), "--to", "json", "-o", "-");
        List<Object> values = Json.column(export.out(), "arg2");
        assertThat(export.err()).contains("was cut short");
        assertThat(values).isNotEmpty().last().isEqualTo(values.size());
    }

    @Test
    void runsNothingFromAHostileRecording() throws IOException {
        Path mark = Scratch.path("mark");
        Path symbols = Scratch.compile("typed.c", "typed", "-g", "-O2");
        Path script = Scratch.write("section", "\4script\nopen('" + mark + "', 'w')\n\0");
        assertThat(Outcome.of("objcopy", "--add-section", ".debug_gdb_scripts=" + script, symbols.toString())
                        .status())
                .isZero();
        String command = "n\nend\nshell touch " + mark + "\n$_shell(\"touch " + mark + "\")";
        Transcript replay = Tracegate.gdb(
                List.of("--replay", Fixture.withSource(command, "hits", symbols).toString()),
                "info files\ntfind 0\ntdump");
        assertThat(replay.text()).contains("tdump leaves out", "shade = GREEN").doesNotContain(".interp");
        assertThat(mark).doesNotExist();
        assertThatThrownBy(() -> Recording.open(Fixture.withSource("n", command, symbols)))
                .isInstanceOf(Failure.class);
    }

    @Test
    void replaysWithoutTheSymbolsThatItsExpressionsNeed() throws IOException {
        Path file = Fixture.withSource("$hits", "hits", Scratch.compile("typed.c", "stripped", "-s", "-O2"));
        assertThat(Tracegate.gdb(List.of("--replay", file.toString()), "tfind 5\nmonitor frame")
                        .text())
                .contains("tdump leaves out '*s'", "Found trace frame 5", ", thread ");
    }

    private static Path export(String format, String... more) {
        Path path = Scratch.path(format);
        Outcome outcome = Tracegate.run(Stream.concat(
                        Stream.of("export", RECORDING.toString(), "--to", format, "-o", path.toString()),
                        Stream.of(more))
                .toArray(String[]::new));
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return path;
    }
}
