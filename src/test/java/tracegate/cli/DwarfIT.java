package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Rounds;
import tracegate.testing.RunningTrace;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** One-liners on programs with DWARF, whose variables have known values. */
class DwarfIT {
    private static final Path OPTIMISED = Scratch.compile("locals.c", "locals", "-g", "-O2");

    @Test
    void aComputedLocalHasItsTypesWidth() throws IOException {
        assertThat(values(OPTIMISED, "inlined", "--if", "err < 0 && !(err > 0)"))
                .containsExactly("err=-6");
    }

    @Test
    void aCallersVariableComesBeforeAFunctionOfTheCLibrary() throws IOException {
        assertThat(values(OPTIMISED, "inlined", "--collect", "link")).containsExactly("link=-5");
    }

    @Test
    void computesAsCDoes() throws IOException {
        assertThat(
                        values(
                                OPTIMISED,
                                "outer",
                                "--collect",
                                "(i < 0 ? i : 4000000000U) > 5, (_Bool) (big & 0x100), i < sizeof(long), i >> 1U, &p->a[1] - &p->a[3], p->small - 6 < 0"))
                .containsExactly(
                        "(i < 0 ? i : 4000000000U) > 5=1 (_Bool) (big & 0x100)=true i < sizeof(long)=0 i >> 1U=-3 &p->a[1] - &p->a[3]=-2 p->small - 6 < 0=1");
    }

    @Test
    void aValueInAVectorRegisterIsUnavailableAndSaysWhy() throws IOException {
        Outcome outcome = trace(OPTIMISED, "scale", "--collect", "x");

        assertThat(valuesIn(outcome)).containsExactly("x=<unavailable>");
        assertThat(outcome.err()).contains("x is in a floating-point or vector register");
    }

    @Test
    void aFunctionThatStartsWithAnInlinedOneHasItsOwnArguments() throws IOException {
        assertThat(values(OPTIMISED, "starts_inlined")).containsExactly("own=40");
        assertThat(values(OPTIMISED, "doubled", "--collect", "n, starts_inlined::own"))
                .containsExactly("n=41 starts_inlined::own=40", "n=42 starts_inlined::own=40");
    }

    @Test
    void showsArgumentsInTwoRegistersAndOnTheStack() throws IOException {
        assertThat(values(OPTIMISED, "crowded"))
                .containsExactly(
                        "pair={first = -1, second = -2} c=3 d=4 e=5 f=6 on_stack=-7 whole={small = 5, a = {0, 0, 0, 0}}");
    }

    @Test
    void linesThatShareAnInstructionEachHaveTheirOwnValues() throws IOException {
        assertThat(values(OPTIMISED, Scratch.lineOf("locals.c", "first step"), "--collect", "step"))
                .containsExactly("step=1");
        assertThat(values(OPTIMISED, Scratch.lineOf("locals.c", "second step"), "--collect", "step"))
                .containsExactly("step=11");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "-O0",
                "-O2",
                "-O2 -gdwarf-4 -gz",
                "-O2 -flto",
                "-O1 -gsplit-dwarf",
                "-O2 -no-pie -fdebug-types-section"
            })
    void findsVariablesOfEveryKind(String options) throws IOException {
        Path program = Scratch.compile("locals.c", "locals", ("-g " + options).split(" ", -1));

        assertThat(values(
                        program,
                        Scratch.lineOf("locals.c", "filled"),
                        "--if",
                        "name == \"stack\" && fixed == BUSY && swapped.second == -1",
                        "--collect",
                        "on_stack, whole.small, swapped, fixed, private_count"))
                .containsExactly(
                        "on_stack=-7 whole.small=5 swapped={first = -2, second = -1} fixed=BUSY private_count=-9");
    }

    @Test
    void anUnoptimisedFunctionHasItsArgumentsAtItsFirstInstructionAndItsReturn() throws IOException {
        Path program = Scratch.compile("locals.c", "locals", "-g", "-O0");

        assertThat(values(program, "*crowded", "--collect", "pair.second, f, on_stack"))
                .containsExactly("pair.second=-2 f=6 on_stack=-7");
        assertThat(values(program, "stepwise%return", "--collect", "$rax")).containsExactly("$rax=211");
    }

    @Test
    void findsASeparateCompressedDebugFileAndShowsLinesInTheStack() throws IOException {
        Path program = Scratch.compile("locals.c", "locals", "-g", "-O0");
        Outcome split = Outcome.of(
                "sh",
                "-c",
                "objcopy --only-keep-debug --compress-debug-sections $0 $0.debug && objcopy -g --add-gnu-debuglink=$0.debug $0",
                program.toString());
        assertThat(split.status()).as(split.err()).isZero();
        String recording = Scratch.path("stack.tg").toString();

        Outcome outcome = trace(
                program,
                Scratch.lineOf("locals.c", "second step"),
                "--collect",
                "step, $bt",
                "--format",
                "json",
                "-o",
                recording);

        assertThat(Json.column(outcome.out(), "step")).as(outcome.err()).containsExactly(11);
        assertThat(Json.lines(outcome.out()).getFirst().get("bt_sources").toString())
                .startsWith("[src/test/c/" + Scratch.lineOf("locals.c", "second step") + ", src/test/c/locals.c:");
        assertThat(Tracegate.run("export", recording, "--to", "json", "-o", "-").out())
                .isEqualTo(outcome.out());
    }

    @ParameterizedTest
    @ValueSource(strings = {"-O0", "-O2"})
    void knowsReferencesBaseClassesAndQualifiedNames(String optimisation) throws IOException {
        Path program = Scratch.compile("classes.cc", "classes", "-g", optimisation);

        assertThat(values(
                        program,
                        "Box::grow",
                        "--if",
                        "kind == shapes::Kind::SQUARE",
                        "--collect",
                        "by, *this, id, made, ::made, other::made, Box::limit, sizeof(shapes::Box)"))
                .containsExactly(
                        "by=9 *this={id = 5, width = 3, kind = SQUARE} id=5 made=2 ::made=40 other::made=77 Box::limit=60 sizeof(shapes::Box)=24");
    }

    @Test
    void aMemberOfABaseClassIsNeverTakenForAGlobal() throws IOException {
        Path program = Scratch.compile("classes.cc", "classes", "-g", "-O0");

        assertThat(values(program, "Tall::measure", "--collect", "id, Base::id"))
                .containsExactly("id=6 Base::id=5");
        assertThat(trace(program, "Tall::measure", "--collect", "depth").err()).contains("virtual base class");
    }

    @Test
    void followsTheRulesOfScope() throws IOException {
        Path program = Scratch.compile("locals.c", "locals", "-g", "-O0");
        String line = Scratch.lineOf("locals.c", "extern");

        assertThat(values(program, line, "--collect", "rounds")).containsExactly("rounds=3");
        assertThat(values(program, "outer", "--collect", "hiding::calls")).containsExactly("hiding::calls=9");
        assertThat(trace(program, line, "--collect", "sizeof(sized)").err()).contains("size of this is not known");
    }

    @Test
    void aFunctionThatStartsWithALoopHasOneHitForACall() throws IOException {
        for (String level : List.of("-O0", "-O1")) {
            assertThat(values(Scratch.compile("locals.c", "locals", "-g", level), "looping", "--collect", "*left"))
                    .containsExactly("*left=3");
        }
    }

    @Test
    void aRecordingOfAnotherLanguageOpensInGdb() throws IOException {
        String recording = Scratch.path("go.tg").toString();
        trace(
                Scratch.compileGo("grow.go", "grow"),
                "main.handle",
                "--if",
                "(int) n == 7",
                "--collect",
                "(long) n",
                "-o",
                recording);

        assertThat(Tracegate.gdb(List.of("--replay", recording), "tfind 0\ntdump")
                        .values("(long) n"))
                .containsExactly("7");
    }

    @Test
    void aNameMeansEveryOverloadAndGdbFindsASingleOne() throws IOException {
        Path program = Scratch.compile("classes.cc", "classes", "-g", "-O0");

        assertThat(values(program, "pick")).containsExactly("narrow=1", "text=\"two\"");
        assertThat(values(program, "pick(int)")).containsExactly("narrow=1");
    }

    @Test
    void findsAMangledFunctionWithoutDwarf() throws IOException {
        assertThat(values(Scratch.compile("classes.cc", "classes", "-O0"), "other::grow", "--collect", "$rdi"))
                .containsExactly("$rdi=1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0", "2"})
    void showsARustFunctionsArguments(String optimisation) throws IOException {
        assertThat(values(Scratch.compileRust("greet.rs", optimisation), "words::greet", "--if", "times < 0"))
                .containsExactly("name=\"ferris\" times=-3 loud=true");
    }

    @Test
    void showsAGoFunctionsArguments() throws IOException {
        assertThat(values(Scratch.compileGo("grow.go", "grow"), "main.handle", "--if", "n % 10 == 0"))
                .containsExactly("n=10", "n=20");
    }

    private static List<String> values(Path program, String... arguments) throws IOException {
        return valuesIn(trace(program, arguments));
    }

    private static List<String> valuesIn(Outcome outcome) {
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return outcome.out()
                .lines()
                .map(line -> line.substring(line.indexOf(": ") + 2))
                .toList();
    }

    private static Outcome trace(Path program, String... arguments) throws IOException {
        try (Rounds subject = new Rounds(program.toString());
                RunningTrace trace = new RunningTrace(
                        Stream.concat(Stream.of("--user", "--pid", subject.pid()), Stream.of(arguments))
                                .toList())) {
            assertThat(subject.work()).startsWith("result");
            return trace.end();
        }
    }
}
