package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.RunningTrace;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** A run follows the threads, processes and files that change under it, and reports each gap. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ChangesIT {
    /** A shell function that returns once the run's last probe, at main, is in ./a, which the kernel shows as a trap in a process's copy of the code. */
    private static final String AWAIT_PROBE = """
            await_probe() { until gdb -nx -batch -ex starti -ex 'x/12i main' --args ./a 0 2>&1 | grep -q int3; do sleep 0.1; done; }
            """;

    private static Path build(String... options) {
        return Scratch.compile(
                "changing.c",
                "a",
                Stream.concat(Stream.of("-g", "-pthread"), Stream.of(options)).toArray(String[]::new));
    }

    /** src/test/c/changing.c, and a trace of it that is to end by itself. */
    private static final class Traced implements AutoCloseable {
        final Path program = build("-O2");
        final Process process;
        final RunningTrace trace;

        Traced(String mode, String arguments) throws IOException {
            process = new ProcessBuilder(program.toString(), mode).start();
            awaitStep();
            trace = new RunningTrace(
                    List.of((arguments.replace("FILE", program.toString()) + " --format json --pid " + process.pid())
                            .split(" ", -1)));
        }

        void awaitStep() throws IOException {
            assertThat(process.inputReader().readLine()).isEqualTo("ready");
        }

        void release() throws IOException {
            process.getOutputStream().write('\n');
            process.getOutputStream().flush();
        }

        @Override
        public void close() {
            trace.close();
            process.destroyForcibly();
        }
    }

    @ParameterizedTest
    @CsvSource({"exit, FILE:work", "exec, FILE:work", "exit, work --user", "exec, work --user"})
    void probesOutliveTheMainThread(String mode, String place) throws IOException, InterruptedException {
        try (Traced traced = new Traced(mode, place + " --sum n")) {
            traced.release();
            traced.awaitStep();
            // Nothing outside shows when the probes have moved, which takes some milliseconds.
            Thread.sleep(2000);
            traced.release();
            Outcome outcome = traced.trace.awaitEnd();

            assertThat(Json.object(outcome.out()))
                    .as(outcome.err())
                    .containsEntry("count", 1010)
                    .containsEntry("sum", 45 + 499_500);
            assertThat(outcome.err())
                    .contains("the thread that held the probes of process " + traced.process.pid() + " ended");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"FILE:work", "work --user"})
    void aHitHasTheNameThatItsThreadHadThen(String place) throws IOException {
        try (Traced traced = new Traced("rename", place)) {
            traced.release();

            assertThat(Json.lines(traced.trace.awaitEnd().out()).stream().map(line -> line.get("comm")))
                    .containsExactly("before", "after");
        }
    }

    @Test
    void childrenAddsTheDescendantsOfAProcessOldAndNew() throws IOException {
        try (Traced traced = new Traced("serve", "FILE:work --children")) {
            assertThat(Outcome.of(traced.program.toString(), "9").status()).isZero();
            traced.release();
            Outcome outcome = traced.trace.awaitEnd();

            assertThat(Json.column(outcome.out(), "n")).containsExactly(1, 2);
            assertThat(outcome.err()).contains("2 hits, 2 frames; 0 lost");
        }
    }

    @Test
    void aServerWhoseChildrenDoTheWorkGetsAHint() throws IOException {
        try (Traced traced = new Traced("serve", "FILE:work")) {
            assertThat(traced.trace.end().err()).contains("--children", "0 hits");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mv new a", "cp new a", "rm a; cp new a"})
    void aReplacedFileIsProbedToo(String replacement) {
        Path recording = Scratch.path("run.tg");

        Outcome outcome = whileReplacing(
                replacement + "; await_probe", "./a:work%return --collect n,ret ./a:work --by n -o " + recording);

        assertThat(outcome.err()).containsPattern("./a was replaced, and the probes took up to [0-9.]+ s to follow");
        String exported = Tracegate.run("export", recording.toString(), "--to", "json", "-o", "-")
                .out();
        assertThat(Json.linesOf("./a:work%return", exported).stream().map(line -> Json.number(line, "values", "ret")))
                .containsExactly(11L, 22L);
        assertThat(Json.linesOf("./a:work", exported).stream().map(row -> Json.number(row, "by", "n")))
                .containsExactlyInAnyOrder(10L, 20L);
    }

    @Test
    void aLinkThatIsPointedElsewhereIsFollowedAndATouchDoublesNoHit() {
        Outcome outcome = whileReplacing(
                "mv a old; ln -s old a; touch old; await_probe; ./a 30; ln -sf new a; await_probe",
                "./a:work --format json");

        assertThat(Json.column(outcome.out(), "n")).as(outcome.err()).containsExactly(10, 30, 20);
    }

    @Test
    void aNewFileThatLacksTheFunctionIsReported() {
        assertThat(whileReplacing("rm a; cp /bin/true a; sleep 2", "./a:work").err())
                .contains("./a was replaced, and ./a:work has no probes there", "others may be lost");
    }

    @Test
    void aFileThatIsReplacedJustBeforeTheEndIsReported() {
        assertThat(whileReplacing("mv new a", "./a:work").err()).contains("./a was replaced", "others may be lost");
    }

    /** Runs ./a with 10, then the script, and then ./a with 20. Beside it is "new", whose code lies elsewhere. */
    private static Outcome whileReplacing(String script, String arguments) {
        Path folder = build("-O2").getParent();
        assertThat(Outcome.of("cp", build("-O0", "-DVERSION=2").toString(), folder + "/new")
                        .status())
                .isZero();
        List<String> command = new ArrayList<>(List.of(Tracegate.LAUNCHER, "trace"));
        command.addAll(List.of(arguments.split(" ", -1)));
        command.addAll(
                List.of("./a:main", "--if", "0", "--", "sh", "-c", AWAIT_PROBE + "./a 10; " + script + "; ./a 20"));
        return Outcome.of(new ProcessBuilder(command).directory(folder.toFile()));
    }
}
