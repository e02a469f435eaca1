package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntUnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.target.process.ProcessMemory;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Rounds;
import tracegate.testing.RunningTrace;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** User code by file. Such a probe lands in every process that maps the file, so each file here is the test's own. */
class FilesIT {
    private static final int ROUNDS = 20;
    private static final Path NESTED = Scratch.compile("nested.c", "nested", "-g", "-O2", "-pthread");
    private static final Path PLUGIN = Scratch.compile("plugin.c", "libplugin.so.1", "-g", "-O2", "-shared", "-fPIC");
    private static final Path USDT = Scratch.compile("usdt.c", "usdt", "-O2");
    private static final Path HAZARDS = Scratch.compile("hazards.c", "hazards", "-g", "-O2", "-pthread");

    /** The hits of a run, by the place as it was typed. */
    private record Hits(Path file, Outcome outcome) {
        List<Map<String, Object>> at(String place) {
            assertThat(outcome.status()).as(outcome.err()).isZero();
            return outcome.out()
                    .lines()
                    .filter(line -> line.startsWith("{"))
                    .map(Json::object)
                    .filter(hit -> hit.get("event").equals(file + ":" + place))
                    .map(hit -> Json.members(hit.get("values")))
                    .toList();
        }

        List<Object> of(String place, String expression) {
            return at(place).stream().map(values -> values.get(expression)).toList();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"-O0 -no-pie", "-O2 -pie"})
    void argumentsLocalsAndGlobalsAreThoseOfEachProcess(String options) throws IOException {
        Path program = Scratch.compile("nested.c", "nested", (options + " -g -pthread").split(" ", -1));
        String line = Scratch.lineOf("nested.c", "stepping");
        Hits hits = run(program, "step n, word, calls, (int) arg1", line + " i, total", "step%return ret, n, total");

        assertThat(hits.of("step", "n")).isEqualTo(eachRound(i -> i)).isEqualTo(hits.of("step", "(int) arg1"));
        assertThat(hits.of("step", "word")).containsOnly("word");
        assertThat(hits.of("step", "calls")).isEqualTo(eachRound(i -> i - 1));
        assertThat(hits.of(line, "i")).isEqualTo(eachRound(i -> i));
        assertThat(hits.of(line, "total")).isEqualTo(eachRound(i -> 1000 + i * (i - 1) / 2));
        assertThat(hits.of("step%return", "ret")).isEqualTo(eachRound(i -> -i));
        assertThat(hits.of("step%return", "n")).isEqualTo(eachRound(i -> i));
        assertThat(hits.of("step%return", "total")).isEqualTo(eachRound(i -> 1000 + i * (i + 1) / 2));
    }

    @Test
    void eachReturnMeetsItsOwnCallUnderRecursionLongjmpThreadsAndFork() throws IOException {
        Hits hits = run(NESTED, "depth%return n, ret", "leaves%return n, ret", "relay%return id, ret, elapsed, total");

        assertThat(hits.at("depth%return"))
                .isEqualTo(IntStream.rangeClosed(0, 200)
                        .mapToObj(n -> Map.of("n", n, "ret", n * (n + 1) / 2))
                        .toList());
        assertThat(hits.at("leaves%return"))
                .isEqualTo(IntStream.rangeClosed(1, ROUNDS / 2)
                        .mapToObj(i -> Map.of("n", 2 * i, "ret", -2 * i))
                        .toList());
        assertThat(hits.of("relay%return", "id")).containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6, 7);
        assertThat(hits.at("relay%return")).allSatisfy(values -> {
            int naps = (int) values.get("id") + 1;
            assertThat(values).containsEntry("ret", 10 * naps).containsEntry("total", 1210);
            assertThat(((Number) values.get("elapsed")).longValue()).isBetween(naps * 20_000_000L, 5_000_000_000L);
        });
    }

    @Test
    void aStrippedProgramHasNumberedArgumentsUntilItsDebugFileIsThere() throws IOException {
        Path program = Scratch.path("stripped");
        shell(
                "objcopy --only-keep-debug $1 $2.away; objcopy -g --add-gnu-debuglink $2.away $1 $2; mv $2.away $2.hidden",
                NESTED,
                program);
        Hits bare = run(program, "step%return (int) arg1, (char *) arg2, (int) ret, (long) total");
        shell("mv $1.hidden $1.away", program);

        assertThat(bare.at("step%return").getLast().values()).containsExactly(ROUNDS, "word", -ROUNDS, 1210);
        assertThat(run(program, "step n").of("step", "n")).isEqualTo(eachRound(i -> i));
    }

    @Test
    void returnsAtOneAddressInTwoFilesAreToldApart() throws IOException {
        Path twin = Files.copy(NESTED, Scratch.path("twin"));
        Outcome outcome = Tracegate.run("trace", NESTED + ":step%return", twin + ":step%return", "--", twin.toString());

        assertThat(outcome.out()).doesNotContain(NESTED + ":step%return");
        assertThat(outcome.out().lines().filter(line -> line.contains(twin + ":step%return")))
                .hasSize(ROUNDS);
    }

    @Test
    void exceptionsPassThroughTracedReturns() throws IOException {
        Path program = Scratch.compile("unwinding.cc", "unwinding", "-g", "-O2");
        Hits hits = run(program, "tail_calls%return i, ret", "through_pointer%return i, ret");

        assertThat(hits.at("tail_calls%return"))
                .hasSize(18)
                .allMatch(values -> values.get("ret").equals((int) values.get("i") + 10));
        assertThat(hits.at("through_pointer%return"))
                .hasSize(18)
                .allMatch(values -> values.get("ret").equals((int) values.get("i") + 20));
    }

    @Test
    void aGoroutinesCallsArePairedWhileItsStackMoves() throws IOException {
        Path program = Scratch.compileGo("grow.go", "grow");
        Hits hits = run(program, "main.handle%return n, arg1, ret", "main.deep%return n, ret");

        assertThat(hits.at("main.handle%return"))
                .isEqualTo(eachRound(i -> i).stream()
                        .map(i -> Map.of("n", i, "arg1", i, "ret", 1275 + i))
                        .toList());
        assertThat(hits.at("main.deep%return"))
                .hasSize(51 * ROUNDS)
                .allMatch(values -> values.get("ret").equals((int) values.get("n") * ((int) values.get("n") + 1) / 2));
    }

    @Test
    void aRustFunctionIsFoundByItsPath() throws IOException {
        Path program = Scratch.compileRust("greet.rs", "0");
        Hits hits = whileItWorks(
                program, new Rounds(program.toString()), "greet::words::greet times", "greet::words::greet%return ret");

        assertThat(hits.of("greet::words::greet", "times")).containsExactly(-3);
        assertThat(hits.of("greet::words::greet%return", "ret")).containsExactly(6);
    }

    @Test
    void aLibraryIsTracedFromItsConstructorsOnUnderItsBareName() {
        Path program = Scratch.compile("loader.c", "loader", PLUGIN.toString());
        Path name = Path.of("libplugin.so");
        ProcessBuilder command = new ProcessBuilder(Tracegate.LAUNCHER, "trace");
        command.command()
                .addAll(arguments(
                        name, List.of(), "setup stage", "plugin_add hidden, plugin_calls", "plugin_double arg1"));
        command.command()
                .addAll(List.of(program + ":_start", "syscalls:sys_enter_exit_group", "--", program.toString()));
        command.environment().put("LD_LIBRARY_PATH", PLUGIN.getParent().toString());
        Hits hits = new Hits(name, Outcome.of(command));

        assertThat(hits.of("setup", "stage")).containsExactly(2);
        assertThat(hits.of("plugin_add", "hidden")).isEqualTo(eachRound(i -> 41 + i));
        assertThat(hits.of("plugin_add", "plugin_calls"))
                .as("the program's copy")
                .isEqualTo(eachRound(i -> 99 + i));
        assertThat(hits.of("plugin_double", "arg1")).as("an indirect function").isEqualTo(eachRound(i -> i));
        assertThat(hits.outcome().out()).containsOnlyOnce(":_start").containsOnlyOnce("sys_enter_exit_group");
    }

    @Test
    void aLibraryThatIsLoadedLaterIsTraced() throws IOException {
        Path program = Scratch.compile("loader.c", "loader", "-DPLUGIN=\"" + PLUGIN + "\"");
        Hits hits = whileItWorks(PLUGIN, new Rounds(program.toString()), "plugin_add%return b, ret");

        assertThat(hits.of("plugin_add%return", "b")).isEqualTo(eachRound(i -> -i));
        assertThat(hits.of("plugin_add%return", "ret")).isEqualTo(eachRound(i -> 41 + i));
    }

    @Test
    void withPidALibraryIsTheOneThatTheProcessHasEvenIfThatIsGone() throws IOException {
        Path library = Files.copy(PLUGIN, Scratch.path("libplugin.so.1"));
        Rounds subject = new Rounds(
                Scratch.compile("loader.c", "loader", library.toString()).toString());
        Files.delete(library);

        assertThat(whileItWorks(Path.of("libplugin.so"), subject, "plugin_add a")
                        .of("plugin_add", "a"))
                .isEqualTo(eachRound(i -> i));
    }

    @ParameterizedTest
    @ValueSource(strings = {"-O0", "-O2", "-O2 -no-pie -fno-pie"})
    void aUsdtProbeHasItsArgumentsAtEverySite(String options) {
        Path program = Scratch.compile("usdt.c", "usdt", options.split(" ", -1));
        Hits hits = run(
                program,
                "shop:sizes arg1, arg2, arg3, arg4, arg5, arg6, arg7, (char *) arg8",
                "shop:places",
                "shop:written",
                "shop:guarded",
                "shop:entered",
                "entered arg1");

        assertThat(hits.at("shop:sizes").getFirst().values())
                .containsExactly(-1, 255, -2, 65535, -3, 4000000000L, -5000000000L, "text");
        assertThat(hits.at("shop:places").getFirst().values()).containsExactly(-5, -30, -50, -40, -99, 8, 1.5);
        assertThat(hits.at("shop:written").getFirst().values()).containsExactly(254, -128, 128, -384, 16, -99, null);
        assertThat(hits.of("shop:guarded", "arg1")).containsExactly(1, -99);
        assertThat(hits.of("shop:entered", "arg1")).containsExactly(2);
        assertThat(hits.of("entered", "arg1")).containsExactly(1);
    }

    @Test
    void withPidNoOtherProcessGetsTheTrapOrTheSemaphore() throws IOException {
        try (Rounds subject = new Rounds(USDT.toString());
                Rounds bystander = new Rounds(USDT.toString());
                RunningTrace trace = attached(USDT, subject, "shop:guarded")) {
            assertThat(semaphoreAndFirstByte(subject)).as("one for each site").containsExactly(2L, 0xccL);
            assertThat(semaphoreAndFirstByte(bystander)).containsExactly(0L, 0x90L);
            subject.work();
            bystander.work();

            assertThat(new Hits(USDT, trace.end()).of("shop:guarded", "arg1")).containsExactly(1, -99);
            assertThat(semaphoreAndFirstByte(subject)).containsExactly(0L, 0x90L);
        }
    }

    @Test
    void aContainersFileIsReachedByItsOwnNameAndThroughProc() throws IOException {
        Path top = Scratch.path("container");
        Path link = top.resolve("merged/link");
        // The link is absolute, and here its target is another program.
        shell(
                "mkdir -p $1/{lower,upper,work,merged}; cp $2 $1/lower/app; cp $3 $1/merged/app; ln -s $1/merged/app $1/lower/link",
                top,
                NESTED,
                HAZARDS);
        String[] start = {
            "unshare",
            "-m",
            "sh",
            "-ec",
            "cd $0; mount -t overlay overlay -o lowerdir=$0/lower,upperdir=upper,workdir=work merged; exec merged/app",
            top.toString()
        };

        Rounds first = new Rounds(start);
        assertThat(whileItWorks(Path.of("/proc/" + first.pid() + "/root" + link), first, "step n")
                        .of("step", "n"))
                .isEqualTo(eachRound(i -> i));

        Rounds second = new Rounds(start);
        shell("chmod 700 $1", Path.of("/proc/" + second.pid() + "/root" + top, "merged/app"));
        assertThat(whileItWorks(link, second, "step total").of("step", "total"))
                .as("after a copy to the upper layer")
                .hasSize(ROUNDS)
                .endsWith(1190);
    }

    @Test
    void withCgroupAPathIsThatOfItsMembers() throws IOException {
        Path name = Files.copy(HAZARDS, Scratch.path("app"));
        Path group = Files.createDirectory(Path.of(
                Outcome.of("findmnt", "-nfo", "TARGET", "-t", "cgroup2").out().strip(),
                "tracegate-files-" + ProcessHandle.current().pid()));
        String start = "echo $$ > %s/cgroup.procs; mount --bind %s $0; exec $0".formatted(group, NESTED);
        try (Rounds member = new Rounds("unshare", "-m", "sh", "-ec", start, name.toString());
                RunningTrace trace =
                        new RunningTrace(arguments(name, List.of("--cgroup", group.toString()), "step n"))) {
            assertThat(member.work()).as("beside a run outside the group").isEqualTo(Rounds.resultOf(NESTED));
            assertThat(new Hits(name, trace.end()).of("step", "n")).isEqualTo(eachRound(i -> i));
        } finally {
            Files.delete(group);
        }
    }

    @Test
    void aPatternTakesFunctionsAndUsdtProbes() {
        Hits hits = run(USDT, "*{entered,guarded}");

        assertThat(Stream.of("entered", "shop:entered", "shop:guarded")
                        .map(hits::at)
                        .map(List::size))
                .containsExactly(1, 1, 2);
    }

    @Test
    void aCopyOfBashShowsWhatIsTyped() throws IOException {
        Path bash = Files.copy(Path.of("/usr/bin/bash"), Scratch.path("bash"));
        ProcessBuilder command = new ProcessBuilder(Tracegate.LAUNCHER, "trace");
        command.command().addAll(arguments(bash, List.of(), "readline%return (char *) ret"));
        command.command().addAll(List.of("--", "setsid", "-w", "env", "HISTFILE=", bash.toString(), "--norc", "-i"));
        command.redirectInput(
                Scratch.write("typed", "x=$((6 * 7))\nexit $((x - 42))\n").toFile());

        assertThat(new Hits(bash, Outcome.of(command)).of("readline%return", "(char *) ret"))
                .containsExactly("x=$((6 * 7))", "exit $((x - 42))");
    }

    @Test
    void anInstructionThatAProbeWouldBreakIsProbedFromBesideIt() {
        Hits hits = run(HAZARDS, "*at_avx_jump $rdi, (long) table", "*at_exchange $rdi", "avx_as_return%return arg1");

        assertThat(hits.of("*at_avx_jump", "$rdi"))
                .isEqualTo(eachRound(i -> i))
                .isEqualTo(hits.of("*at_exchange", "$rdi"))
                .isEqualTo(hits.of("avx_as_return%return", "arg1"));
        assertThat(hits.of("*at_avx_jump", "(long) table")).containsOnly(0x9090909090909090L);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            HAZARDS:avx_as_jump+2        | $rdi           | inside the instruction that starts at avx_as_jump,
            HAZARDS:*locked              | *(long *) $rsi | only with --user --pid
            HAZARDS:*'split.cold'%return | ret            | jumped to, not called
            HAZARDS:hleper               | $rdi           | helper
            USDT:shop:size               | arg1           | shop:sizes
            USDT:shop:entered%return     | ret            | has no return
            PLUGIN:plugin_parse%return   | ret            | its callers are in other files
            ./nothing.out:main           | $rdi           | there is no file ./nothing.out
            ./check:main                 | $rdi           | not an ELF file
            libnothing.so:main           | $rdi           | there is no library libnothing.so
            fs/nothing.c:main            | $rdi           | no DWARF has a function main in fs/nothing.c
            """)
    void whatCannotBeTracedIsRefusedWithTheCause(String place, String value, String cause) {
        String where = place.replace("HAZARDS", HAZARDS.toString())
                .replace("USDT", USDT.toString())
                .replace("PLUGIN", PLUGIN.toString());
        CommandsIT.assertComplains(Tracegate.run("trace", where, "--collect", value, "--", "true"), cause);
    }

    /** Each probe is a place in the file and then, after a space, what it collects. */
    private static List<String> arguments(Path file, List<String> scope, String... probes) {
        List<String> all = new ArrayList<>(List.of("--format", "json"));
        for (String probe : probes) {
            String[] parts = probe.split(" ", 2);
            all.add(file + ":" + parts[0]);
            all.addAll(parts.length == 1 ? List.of() : List.of("--collect", parts[1]));
        }
        all.addAll(scope);
        return all;
    }

    /** Also checks that the program's result is the one that it has untraced. */
    private static Hits run(Path program, String... probes) {
        CompletableFuture<String> untraced = CompletableFuture.supplyAsync(
                () -> Outcome.of(program.toString()).out());
        Outcome outcome = Tracegate.run(Stream.of(
                        List.of("trace"),
                        arguments(program, List.of("--", "sh", "-c", "$0 >&2", program.toString()), probes))
                .flatMap(List::stream)
                .toArray(String[]::new));
        assertThat(outcome.err()).contains(untraced.join().lines().toList().getLast());
        return new Hits(program, outcome);
    }

    private static Hits whileItWorks(Path file, Rounds subject, String... probes) throws IOException {
        try (subject;
                RunningTrace trace = attached(file, subject, probes)) {
            assertThat(subject.work()).startsWith("result");
            return new Hits(file, trace.end());
        }
    }

    private static RunningTrace attached(Path file, Rounds subject, String... probes) throws IOException {
        return new RunningTrace(arguments(file, List.of("--pid", subject.pid()), probes));
    }

    /** Of shop:guarded, at the addresses that readelf gives. */
    private static List<Long> semaphoreAndFirstByte(Rounds process) throws IOException {
        Matcher note = Pattern.compile("guarded\\s+Location: 0x(\\w+),.*Semaphore: 0x(\\w+)")
                .matcher(Outcome.of("readelf", "-n", USDT.toString()).out());
        assertThat(note.find()).isTrue();
        long start = Long.parseLong(
                Files.readAllLines(Path.of("/proc", process.pid(), "maps"))
                        .getFirst()
                        .replaceFirst("-.*", ""),
                16);
        ProcessMemory memory = new ProcessMemory(Integer.parseInt(process.pid()));
        return Stream.of(2, 1)
                .map(group -> memory.readValue(start + Long.parseLong(note.group(group), 16), 1)
                        .orElseThrow())
                .toList();
    }

    private static void shell(String script, Path... arguments) {
        Outcome outcome = Outcome.of(Stream.concat(
                        Stream.of("bash", "-ec", script, "bash"),
                        Stream.of(arguments).map(Path::toString))
                .toArray(String[]::new));
        assertThat(outcome.status()).as(outcome.err()).isZero();
    }

    private static List<Integer> eachRound(IntUnaryOperator value) {
        return IntStream.rangeClosed(1, ROUNDS).map(value).boxed().toList();
    }

    /** The program ends before the trace does, so that no kernel can be left with a probe. {@code SemaphoresIT} has the other order. */
    @Test
    void aSemaphoreThatSharesItsPageWithRelroIsRaised() {
        Path program = Scratch.compile("listened.c", "listened", "-O2", "-fuse-ld=lld");

        Outcome trace = Tracegate.typed("trace %s:app:guarded -- %1$s".formatted(program));

        assertThat(trace.out()).as(trace.err()).contains("arg1=5", "arg1=6");
    }
}
