package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.platform.linux.HardwareBreakpoints;
import tracegate.testing.Json;
import tracegate.testing.LiveGdb;
import tracegate.testing.Outcome;
import tracegate.testing.Rounds;
import tracegate.testing.RunningTrace;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** Probes where a plain uprobe would change what a process computes, kill it, or miss hits. Each checks its result. */
class UnharmedProcessIT {
    private static final int ROUNDS = 20;
    private static final Path HAZARDS = Scratch.compile("hazards.c", "hazards", "-g", "-O2", "-pthread");
    private static final Path BARE = Scratch.compile("hazards.c", "bare", "-O2", "-pthread", "-no-pie", "-Wl,-z,now");
    private static final Path UNWINDING = Scratch.compile("unwinding.cc", "unwinding", "-g", "-O2");

    private static final Path LATE_THROWER = Scratch.compile(
            "returns.c",
            "returns",
            "-g",
            "-O2",
            "-DPLUGIN=\"" + Scratch.compile("throwing.cc", "throwing.so", "-shared", "-fPIC") + "\"");
    private static final Path OCAML = Scratch.compileOcaml("collected.ml");

    @ParameterizedTest
    @ValueSource(strings = {"*at_avx_jump", "*avx_as_return", "*at_exchange", "*saves_flags", "*at_nop"})
    void anInstructionThatTheKernelWouldGetWrongIsProbedFromBesideIt(String where) throws IOException {
        assertThat(values(trace(HAZARDS, where, "--collect", "$rdi"), "$rdi")).isEqualTo(eachRound(i -> i));
    }

    @ParameterizedTest
    @ValueSource(strings = {"*at_repeat", "*locked"})
    void oneThatCannotBeSteppedOverHasOneHitEachTime(String where) throws IOException {
        assertThat(trace(HAZARDS, where, "--collect", "$cpu_id").err()).contains("20 hits, 20 frames; 0 lost");
    }

    @Test
    void aSystemCallIsSeenWithItsNumber() throws IOException {
        assertThat(values(trace(HAZARDS, "*at_syscall", "--collect", "$rax"), "$rax"))
                .isEqualTo(eachRound(_ -> 24));
    }

    @Test
    void aValueThatNoNeighbourHasComesFromABreakpointOrIsRefusedWithTheCause() throws IOException {
        Outcome outcome = trace(HAZARDS, "*locked", "--collect", "*(long *) $rsi");
        if (HardwareBreakpoints.fire()) {
            assertThat(values(outcome, "*(long *) $rsi")).isEqualTo(eachRound(i -> i - 1));
        } else {
            CommandsIT.assertComplains(outcome, "has a lock prefix");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            *((char *) avx_as_jump + 2) | $rdi  | inside the instruction that starts at avx_as_jump,
            *&table                     | $rdi  | holds data, not code
            *'split.cold'%return        | $rax  | jumped to, not called
            """)
    void aPlaceThatIsNotWhatTheProbeNeedsIsRefused(String where, String value, String cause) throws IOException {
        CommandsIT.assertComplains(trace(HAZARDS, where, "--collect", value), cause);
    }

    @Test
    void aStrippedProgramIsCheckedByItsUnwindingTable() throws IOException {
        Path stripped = Scratch.path("stripped");
        assertThat(Outcome.of("strip", "-o", stripped.toString(), BARE.toString())
                        .status())
                .isZero();
        long function = addressIn(BARE, "avx_as_jump");

        CommandsIT.assertComplains(
                trace(stripped, "*" + (function + 1), "--collect", "$rdi"), "trace *0x" + Long.toHexString(function));
        CommandsIT.assertComplains(
                trace(stripped, "*" + addressIn(BARE, "split.cold") + "%return", "--collect", "$rax"), "jumped to");
        assertThat(returns(stripped, "*" + addressIn(BARE, "split"))).isEqualTo(eachRound(i -> i + i % 2));
    }

    @Test
    void returnsAreThoseOfTheFunctionAloneWhereverItEnds() throws IOException {
        assertThat(returns(HAZARDS, "*tail_calls")).isEqualTo(eachRound(i -> i % 2 == 1 ? 100 + i : i));
        assertThat(returns(HAZARDS, "*through_thunk")).isEqualTo(eachRound(i -> 100 + i));
        assertThat(returns(HAZARDS, "*next_symbol")).hasSize(ROUNDS).doesNotContain(0);
        assertThat(returns(HAZARDS, "*choose")).hasSize(ROUNDS).contains(1000);
        assertThat(returns(HAZARDS, "*shared_end")).isEqualTo(eachRound(i -> i + 1));
        assertThat(returns(HAZARDS, "*through_pointer")).isEqualTo(eachRound(i -> 100 + i));
        assertThat(returns(BARE, "*into_library")).isEqualTo(eachRound(_ -> 77));
    }

    @Test
    void returnsAreSeenAtAnyDepth() throws IOException {
        assertThat(returns(HAZARDS, "*depth"))
                .isEqualTo(IntStream.rangeClosed(1, 100).boxed().toList());
    }

    @Test
    void soAreThoseOfAFunctionThatEndsByJumpingToOneThatCallsIt() throws IOException {
        assertThat(returns(LATE_THROWER, "*visit"))
                .isEqualTo(IntStream.range(0, 200).boxed().toList());
    }

    @Test
    void aLibraryThatIsLoadedLaterCanThrowThroughATracedReturn() throws IOException {
        assertThat(trace(LATE_THROWER, "qsort%return").err()).contains("1 hit, 1 frame");
    }

    @ParameterizedTest
    @ValueSource(strings = {"%return", " --calls 1"})
    void aCollectorThatWalksTheStackFindsItAsItWas(String way) throws IOException {
        assertThat(trace(OCAML, ("camlCollected__handle_*" + way).split(" ", -1))
                        .err())
                .contains("50 hits");
    }

    @Test
    void aNameInAWarningIsAsTheSourceHasIt() throws IOException {
        Path program = Scratch.compile("unwinding.cc", "mangled", "-O2", "-DMANGLED");

        assertThat(trace(program, "tail_calls%return").err())
                .contains("tail_calls(long) can end in parse(long)")
                .doesNotContain("_Z");
    }

    @Test
    void aFunctionThatNeverReturnsIsNamed() throws IOException {
        assertThat(trace(HAZARDS, "*never_returns%return", "--collect", "$rax").err())
                .contains("never_returns never returns");
    }

    @ParameterizedTest
    @CsvSource({"tail_calls, 10", "through_pointer, 20"})
    void exceptionsPassThroughAFunctionWhoseReturnIsTraced(String function, int added) throws IOException {
        assertThat(returns(UNWINDING, "*" + function))
                .isEqualTo(eachRound(i -> i + added).stream()
                        .filter(value -> value % 10 != 0)
                        .toList());
    }

    @Test
    void aFunctionThatThrowsHasItsOtherReturnsTraced() throws IOException {
        assertThat(returns(UNWINDING, "*parse")).hasSize(4 * 18 + 1).startsWith(1, 11, 21, 31, 2);
    }

    @Test
    void returnsThatCannotBeFoundAreSeenAtTheCallersOrCounted() throws IOException {
        Outcome outcome = trace(UNWINDING, "*only_through_pointers%return", "--collect", "$rax");
        List<Object> seen = values(outcome, "$rax");

        assertThat(seen)
                .isSubsetOf(eachRound(i -> i + 30))
                .hasSizeBetween(17, 18)
                .endsWith(49);
        assertThat(outcome.err())
                .contains(
                        "a jump that cannot be followed", "no return was seen for " + (ROUNDS - seen.size()) + " calls")
                .doesNotContain("0 lost");
    }

    @Test
    void aCallThatThrewIsNotTakenToReturnWhenAnotherDoes() throws IOException {
        assertThat(returns(UNWINDING, "*always_throws")).isEmpty();
    }

    @Test
    void eachCallOfARecursiveFunctionThatWasSplitIsOneHit() throws IOException {
        assertThat(Outcome.of("nm", HAZARDS.toString()).out()).contains("walk.part.0");
        assertThat(trace(HAZARDS, "walk", "--collect", "$cpu_id").err()).contains("15 hits");
    }

    @Test
    void aGoroutinesStackGrowsUnderAReturnProbe() throws IOException {
        Path program = Scratch.compileGo("grow.go", "grow");
        try (Rounds subject = new Rounds(program.toString())) {
            LiveGdb gdb = new LiveGdb(Tracegate.LAUNCHER + " gdb --user --pid " + subject.pid() + " -- -nx");
            gdb.run("trace *'main.handle'\nactions\nteval $kret = 0\ncollect $rax\nend\ntrace *'main.deep'\ntstart");
            String result = subject.work();
            Transcript frames = gdb.run("tstop\nmonitor stats\n" + Tracegate.DUMP_ALL);
            gdb.quit();

            assertThat(result).isEqualTo(Rounds.resultOf(program));
            assertThat(frames.values("$rax").stream().map(Integer::decode))
                    .as(frames.text())
                    .isEqualTo(eachRound(i -> 1275 + i));
            assertThat(frames.matches("(?m)^tracepoint 2, .*: (.*)$"))
                    .as("an entry that is run again is one hit")
                    .containsExactly("1,020 frames");
        }
    }

    @Test
    void anIndirectFunctionIsTracedInTheCodeThatWasChosen() throws IOException {
        assertThat(values(trace(BARE, "memset", "--if", "$rdx == 77", "--collect", "$rsi & 255"), "$rsi & 255"))
                .isEqualTo(eachRound(i -> i));
    }

    @Test
    void aRunWithNoHitNamesInliningEvenOnceTheFileIsGone() throws IOException {
        Path copy = Files.copy(BARE, Scratch.path("copy"));
        try (Rounds subject = new Rounds(copy.toString());
                RunningTrace trace =
                        new RunningTrace(List.of("inlined_everywhere", "--user", "--pid", subject.pid()))) {
            Files.delete(copy);
            subject.work();

            assertThat(trace.end().err()).contains("it is inlined in its callers", "0 hits");
        }
    }

    @Test
    void aRunWithNoHitNamesAnotherFunctionOfThatName() throws IOException {
        Path program =
                Scratch.compile("hazards.c", "namesake", "-g", "-O2", "-pthread", "-Dinlined_everywhere=advance");

        try (Rounds subject = new Rounds(program.toString())) {
            assertThat(Tracegate.gdb(List.of("--user", "--pid", subject.pid()), "trace *advance\ntstart\ntstop")
                            .text())
                    .containsPattern("no hits: this advance is the one in .*, and .* has another at \\*0x");
            assertThat(Tracegate.run("explain", "*advance", "--user", "--pid", subject.pid())
                            .out())
                    .as("a one-liner probes both")
                    .containsPattern("Hook: uprobe .*/namesake\\+")
                    .containsPattern("Hook: uprobe .*/libc\\.so");
        }
    }

    private static List<Object> returns(Path program, String where) throws IOException {
        return values(trace(program, where + "%return", "--collect", "$rax"), "$rax");
    }

    private static List<Object> values(Outcome outcome, String expression) {
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return Json.column(outcome.out(), expression);
    }

    private static List<Integer> eachRound(IntUnaryOperator value) {
        return IntStream.rangeClosed(1, ROUNDS).map(value).boxed().toList();
    }

    private static long addressIn(Path program, String symbol) {
        return Long.parseLong(
                new Transcript(Outcome.of("nm", program.toString()).out())
                        .matches("(?m)^(\\w+) \\w " + Pattern.quote(symbol) + "$")
                        .getFirst(),
                16);
    }

    /** Also checks that the program's result is the one that it has untraced. */
    private static Outcome trace(Path program, String... question) throws IOException {
        try (Rounds subject = new Rounds(program.toString());
                RunningTrace trace = new RunningTrace(Stream.concat(
                                Stream.of(question), Stream.of("--format", "json", "--user", "--pid", subject.pid()))
                        .toList())) {
            String result = subject.work();
            Outcome outcome = trace.end();
            assertThat(result).as("the result, with %s", outcome).isEqualTo(Rounds.resultOf(program));
            return outcome;
        }
    }
}
