package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Rounds;
import tracegate.testing.RunningTrace;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Programs and libraries as distributions ship them, and as people change them during a run. */
class OrdinaryFilesIT {
    private static final String LIBRARIES = "/usr/lib/x86_64-linux-gnu/";

    @Test
    void aFileThatIsOverwrittenRunsAsUntraced() {
        Path first = Scratch.compile("versions.c", "server", "-O2", "-DVERSION=1");
        Path second = Scratch.compile("versions.c", "next", "-O2", "-DVERSION=2");

        Outcome outcome =
                Tracegate.typed("trace '%s:*answer' --by 1 -- sh -c '%1$s; cp %s %1$s; %1$s'".formatted(first, second));

        assertThat(outcome.out()).contains("version 1\nversion 2\n");
        assertThat(outcome.err())
                .containsPattern("was (opened for writing|replaced)")
                .contains("others may be lost");
    }

    @Test
    void miniDebugInfoNamesPlacesAndStacks() {
        Path program = Scratch.compile("chain.c", "mini", "-O1");
        Outcome stripping = Outcome.of("sh", "-ec", """
                objcopy --only-keep-debug %1$s %1$s.d; objcopy -S -K main -K inner -K outer %1$s.d; xz %1$s.d
                strip %1$s; objcopy --add-section .gnu_debugdata=%1$s.d.xz %1$s""".formatted(program));
        assertThat(stripping.status()).as(stripping.err()).isZero();

        Outcome outcome = Tracegate.typed("trace %s:inner --collect '(int) arg1, $ubt' -- %1$s".formatted(program));

        assertThat(outcome.out()).as(outcome.err()).containsPattern("(?s)arg1=42.*inner.*outer\\+.*main\\+");
    }

    @Test
    void aStrippedGoProgramStillNamesItsFunctions() {
        Path program = Scratch.compileGo("tiny.go", "tiny", "-s -w");

        Outcome outcome = Tracegate.typed(
                "trace %s:main.work --collect '$rax' %1$s:main.work%%return --format json -- %1$s".formatted(program));

        assertThat(Json.lines(outcome.out()))
                .as(outcome.err())
                .extracting(line -> line.get("values"))
                .containsExactly(Map.of("$rax", 7), Map.of("ret", 8));
    }

    @Test
    void aFunctionThatHasMovedToLibcIsTracedThere() throws IOException {
        Path folder = Files.createDirectory(Scratch.path("lib"));
        for (String library : List.of("libc.so.6", "libpthread.so.0")) {
            Files.copy(Path.of(LIBRARIES, library), folder.resolve(library));
        }
        Path program = Scratch.compile("crowd.c", "crowd", "-pthread", "-Wl,-rpath," + folder);

        Outcome outcome = Tracegate.typed(
                "trace %s/libpthread.so.0:pthread_create --by comm -- %s 3 1".formatted(folder, program));

        assertThat(outcome.err()).contains("is in " + folder + "/libc.so.6", "3 hits");
        CommandsIT.assertComplains(
                Tracegate.typed("trace %s:pthread_create -- true".formatted(program)),
                "trace libc.so.6:pthread_create");
    }

    @Test
    void everyReturnOfALargeLibraryCanBeTracedAtOnce() throws IOException {
        Path library = Files.copy(Path.of(LIBRARIES, "libsqlite3.so.0"), Scratch.path("libsqlite3.so.0"));
        String script =
                "import ctypes; db = ctypes.CDLL('%s'); [db.sqlite3_libversion_number() for _ in range(5)]; db.sqlite3_complete(b'select 1;')"
                        .formatted(library);

        Outcome outcome =
                Tracegate.run("trace", library + ":*%return", "--by", "probe", "--", "/usr/bin/python3", "-c", script);

        assertThat(outcome.out())
                .as(outcome.err())
                .containsPattern("5 .*:sqlite3_libversion_number%return")
                .containsPattern("1 .*:sqlite3_complete%return");
        assertThat(outcome.err().lines()).hasSizeLessThan(12);
    }

    @Test
    void anUnscopedProbeSeesOtherProcessesBesideAScopedOneAtTheSamePlace() throws IOException {
        Path program = Scratch.compile("hazards.c", "hazards", "-O2", "-pthread");
        String place = program + ":helper";
        try (Rounds chosen = new Rounds(program.toString());
                RunningTrace trace = new RunningTrace(List.of(
                        "--pid",
                        chosen.pid(),
                        place,
                        "--by",
                        "1 as scoped",
                        place,
                        "--by",
                        "1 as every",
                        "--unscoped",
                        "--format",
                        "json"))) {
            chosen.work();
            Rounds.resultOf(program);
            List<Long> counts = Json.lines(trace.end().out()).stream()
                    .map(row -> Json.number(row, "count"))
                    .toList();

            assertThat(counts).hasSize(2).last().isEqualTo(2 * counts.getFirst());
        }
    }
}
