package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** Samples and user stacks, of Debian's own programs, which have no frame pointers. */
class SamplingIT {
    private static final String BUSY = " -- bash -c 'spin() { for ((i = 0; i < 60000; i++)); do :; done; }; spin'";

    @Test
    void samplesAreNamedAfterTheProcessHasExitedOutermostFirst() {
        List<String> lines = Tracegate.typed("trace sample:999hz --by '$ubt, $bt' --format folded" + BUSY)
                .out()
                .lines()
                .toList();

        assertThat(lines).allMatch(line -> line.matches("\\S.* [1-9]\\d*"));
        assertThat(lines.stream()
                        .filter(line -> line.matches("_start;__libc_start_main;.*;main;.*;execute_command_internal;.*"))
                        .mapToLong(SamplingIT::countOf)
                        .sum())
                .isGreaterThan(lines.stream().mapToLong(SamplingIT::countOf).sum() / 2);
    }

    @Test
    void everyNthOccurrenceOfACounterIsAHit() {
        String out = Tracegate.typed(
                        "trace sample:page-faults:1 --by comm sample:page-faults:16 --by comm exceptions:page_fault_user --by comm"
                                + " sched:sched_switch --by comm --format json -- dd if=/dev/zero of=/dev/null bs=8M count=1 conv=swab status=none")
                .out();
        long all = Json.number(Json.linesOf("sample:page-faults:1", out).getFirst(), "count");

        assertThat(all)
                .isGreaterThanOrEqualTo(Json.number(
                        Json.linesOf("exceptions:page_fault_user", out).getFirst(), "count"));
        // A CPU's counter also counts other processes' faults, so each of dd's turns on a CPU starts somewhere in a
        // period.
        long turns = 1
                + Json.linesOf("sched:sched_switch", out).stream()
                        .mapToLong(row -> Json.number(row, "count"))
                        .sum();
        assertThat(Json.number(Json.linesOf("sample:page-faults:16", out).getFirst(), "count"))
                .isBetween(all / 16 - turns, all / 16 + turns);
    }

    @Test
    void aUserStackAtAnEventIsGdbsAndOutlivesARecording() {
        Path file = Scratch.path("stack.tg");
        String live = Tracegate.typed("trace syscalls:sys_enter_chdir --collect '$ubt' --format json -o " + file
                        + " -- bash -c 'cd /'")
                .out();
        List<String> ours = ((List<?>) Json.column(live, "$ubt").getFirst())
                .stream().map(name -> name.toString().replaceFirst("\\+.*", "")).toList();
        List<String> gdbs = new Transcript(Outcome.of(
                                "gdb",
                                "-nx",
                                "-batch",
                                "-ex",
                                "catch syscall chdir",
                                "-ex",
                                "run",
                                "-ex",
                                "bt",
                                "--args",
                                "bash",
                                "-c",
                                "cd /")
                        .out())
                .matches("(?m)^#\\d+ +0x\\S+ in (\\S+)");

        assertThat(ours.subList(1, gdbs.size()))
                .isEqualTo(gdbs.stream()
                        .skip(1)
                        .map(name -> name.replace("??", "[bash]"))
                        .toList())
                .contains("cd_builtin", "main");
        assertThat(Tracegate.typed("export " + file + " --to json -o -").out()).isEqualTo(live);
    }

    @Test
    void tracedTextStaysTextInFoldedStacksAndInThePage() throws IOException {
        Path program = Files.copy(Path.of(Workload.PROGRAM), Scratch.path("a;<img> 1\nb"));
        List<String> start =
                List.of("trace", "syscalls:sys_enter_prctl", "--by", "comm, arg2", "--sum", "arg3", "--format");
        Function<String, String> as = format -> Tracegate.run(
                        Stream.concat(start.stream(), Stream.of(format, "--", program.toString(), "calls", "2"))
                                .toArray(String[]::new))
                .out();

        assertThat(as.apply("folded")).isEqualTo("a\\x3b<img> 1\\nb;2 4\na\\x3b<img> 1\\nb;1 2\n");
        assertThat(as.apply("flamegraph"))
                .containsIgnoringCase("<!doctype html>")
                .contains("img")
                .doesNotContain("<img>");
    }

    private static long countOf(String folded) {
        return Long.parseLong(folded.substring(folded.lastIndexOf(' ') + 1));
    }
}
