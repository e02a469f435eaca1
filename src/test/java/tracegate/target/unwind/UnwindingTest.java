package tracegate.target.unwind;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.target.unwind.Stacks.FROM_MAIN;
import static tracegate.target.unwind.Stacks.PLAIN;
import static tracegate.target.unwind.Stacks.PROGRAM;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.target.debuginfo.DebugServers;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;

@Tag("root")
class UnwindingTest {
    private static String stackOf(Object... command) throws IOException {
        List<String> stacks = Stacks.of(Sampler.atWrites(command));
        assertThat(stacks).hasSize(1);
        return stacks.getFirst();
    }

    private static void run(String... command) {
        assertThat(Outcome.of(command).status()).isZero();
    }

    @Test
    void codeWithoutFramePointersIsUnwound() throws IOException {
        assertThat(stackOf(PROGRAM, "plain")).matches(PLAIN);
        assertThat(stackOf(Stacks.build("static", "-static"), "plain")).matches(PLAIN);
        assertThat(stackOf(Stacks.build("debug-frame", "-g", "-fno-asynchronous-unwind-tables"), "plain"))
                .matches(PLAIN);
    }

    @Test
    void everyInstructionLeadsBackToMain() throws IOException {
        List<String> stacks = Stacks.of(Sampler.atEachStep(PROGRAM, "varied"));

        assertThat(stacks).allMatch(stack -> stack.matches("((.*;)?(varied|inner);|[^;]+@plt;)?" + FROM_MAIN));
        assertThat(stacks)
                .anyMatch(stack -> stack.startsWith("clock_gettime@plt;varied;"))
                .anyMatch(stack -> stack.matches("[^;]+;clock_gettime;varied;.*"))
                .anyMatch(stack -> stack.matches("write;inner;handler;[^;]+;.*raise;varied;.*"));
    }

    @Test
    void codeWithoutRulesIsUnwoundByItsFramePointer() throws IOException {
        Path program = Stacks.build("no-rules", "-fno-omit-frame-pointer", "-fno-asynchronous-unwind-tables");

        assertThat(stackOf(program, "deep")).startsWith("write;inner;" + "deep;".repeat(40) + "main;");
        assertThat(stackOf(PROGRAM, "generated")).matches("write;inner;\\[anonymous];generated;" + FROM_MAIN);
    }

    @Test
    void aShortOrRandomCopyInventsNoFrames() throws IOException {
        try (UserStacks stacks = new UserStacks(DebugServers.NONE).followChildren()) {
            UserSample whole = Sampler.atWrites(PROGRAM, "plain").run().getFirst();
            List<String> truth = Stacks.namesOf(stacks, whole);
            for (int size = 0; size < 600; size++) {
                List<String> names =
                        Stacks.namesOf(stacks, with(whole, whole.stack().slice(0, size)));
                assertThat(truth).startsWith(names.subList(0, names.size() - 1).toArray(String[]::new));
                assertThat(names.getLast()).isEqualTo(names.equals(truth) ? truth.getLast() : "[truncated]");
            }
            byte[] noise = new byte[4096];
            new Random(1).nextBytes(noise);
            assertThat(Stacks.namesOf(stacks, with(whole, ByteBuffer.wrap(noise))))
                    .containsExactly(truth.getFirst(), "[truncated]");
        }
    }

    private static UserSample with(UserSample sample, ByteBuffer stack) {
        return new UserSample(sample.process(), sample.time(), sample.registers(), false, stack);
    }

    @Test
    void debiansShellHasTheFramesThatGdbFinds() throws IOException {
        String script = "f() { echo; }; f";
        String backtrace = Outcome.of(
                        "gdb",
                        "-nx",
                        "-batch",
                        "-iex",
                        "set debug-file-directory /nonexistent",
                        "-ex",
                        "set backtrace past-main",
                        "-ex",
                        "catch syscall write",
                        "-ex",
                        "run",
                        "-ex",
                        "bt",
                        "--args",
                        "/usr/bin/bash",
                        "-c",
                        script)
                .out();
        List<String> expected = Pattern.compile("(?m)^#\\d+ .* in (\\S+) .*$")
                .matcher(backtrace)
                .results()
                .map(frame -> frame.group().contains("libc.so")
                        ? ".+"
                        : frame.group(1).replace("??", "\\[bash]\\+0x\\w+"))
                .toList();

        assertThat(expected).hasSizeGreaterThan(10);
        assertThat(stackOf("/usr/bin/bash", "-c", script).split(";", -1))
                .zipSatisfy(
                        expected.toArray(String[]::new),
                        (name, pattern) -> assertThat(name).matches(pattern));
    }

    @Test
    void aStrippedFunctionIsShownByItsStartUntilItsDebugFileIsThere() throws IOException {
        String program = Stacks.build("stripped", "-g").toString();
        String start = Outcome.of("nm", program).out().replaceFirst("(?s).*\\b0+(\\w+) t inner\n.*", "$1");
        run("objcopy", "--only-keep-debug", program, program + ".debug");
        run("strip", program);
        assertThat(stackOf(program, "plain")).startsWith("write;[stripped]+0x" + start + ";");

        run("objcopy", "--add-gnu-debuglink", program + ".debug", program);
        assertThat(stackOf(program, "plain")).matches(PLAIN);
    }

    @Test
    void cppNamesAreReadable() throws IOException {
        assertThat(stackOf(Scratch.compile("stacks.cc", "shop", "-O2")))
                .matches("write;\\Qshop::Till<int>::ring(int) const;shop::sell(char const*);\\E" + FROM_MAIN);
    }

    @Test
    void rustNamesAreReadable() throws IOException {
        assertThat(stackOf(Scratch.compileRust("stacks.rs", "2")))
                .contains(";<stacks::Till<T> as core::ops::drop::Drop>::drop;stacks::sell;stacks::main;")
                .matches(".*" + FROM_MAIN);
    }

    @Test
    void goNeedsNoSymbols() throws IOException {
        Path program = Scratch.compileGo("stacks.go", "go");
        run("strip", program.toString());

        assertThat(stackOf(program)).matches(".*;syscall.write;(main.deep;){40}main.main;runtime.main;runtime.goexit");
    }
}
