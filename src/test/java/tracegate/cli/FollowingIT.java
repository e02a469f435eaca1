package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Trails.calls;
import static tracegate.testing.Trails.lines;
import static tracegate.testing.Trails.places;
import static tracegate.testing.Trails.tree;
import static tracegate.testing.Trails.valuesOf;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Trails;
import tracegate.testing.Transcript;

/** --lines and --calls, on programs. */
class FollowingIT {
    static final Path PLAIN = Scratch.compile("followed.c", "plain", "-g", "-O0");
    static final Path OPTIMISED = Scratch.compile("followed.c", "optimised", "-g", "-O2");

    /** FILE stands for the program, which is run with these arguments. */
    private static Outcome run(Path program, String probes, String arguments) {
        Outcome outcome = Tracegate.typed("trace %s -- sh -c '%s %s < /dev/null >&2'"
                .formatted(probes.replace("FILE", program.toString()), program, arguments));
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return outcome;
    }

    private static List<Map<String, Object>> hits(Path program, String probes, String arguments) {
        return Json.lines(run(program, probes + " --format json", arguments).out());
    }

    private static String line(String tag) throws IOException {
        return Scratch.lineOf("followed.c", tag);
    }

    @Test
    void theLinesAreThoseThatGdbStepsThrough() {
        Transcript gdb = Tracegate.plainGdb("""
                file %s
                break *spin if $rdi == 2
                run spin
                while $_caller_is("spin", 0)
                next
                end
                """.formatted(PLAIN));
        List<String> stepped = gdb.matches("(?m)^(\\d+)\\t");

        assertThat(stepped).as(gdb.text()).hasSizeGreaterThan(8);
        // GDB goes on to the closing brace, and into the caller.
        assertThat(places(hits(PLAIN, "FILE:spin --if 'rounds == 2' --lines", "spin")
                        .getFirst()))
                .isEqualTo(stepped.subList(0, stepped.size() - 2).stream()
                        .map(number -> "followed.c:" + number)
                        .toList());
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void eachCallEndsWithItsOwnReturnAndShowsWhatChanged(boolean isOptimised) throws IOException {
        List<Map<String, Object>> hits = hits(isOptimised ? OPTIMISED : PLAIN, "FILE:validate --lines", "validate");

        assertThat(hits).extracting(hit -> hit.get("ret")).containsExactly(-22, -7, 7);
        assertThat(places(hits.get(0)).getLast()).isEqualTo(line("negative"));
        assertThat(places(hits.get(1)).getLast()).isEqualTo(line("too-big"));
        assertThat(valuesOf("total", hits.get(2))).endsWith(3, 4, 7);
        String adding = line("adding");
        String doubling = line("doubling");
        assertThat(lines(hits.get(2)))
                .filteredOn(each -> Trails.placeOf(each).equals(adding))
                .extracting(each -> Json.members(each.get("changed")).get("total"))
                .containsExactly(3, 4, 7);
        assertThat(lines(hits.get(0)))
                .filteredOn(each -> Trails.placeOf(each).equals(doubling))
                .singleElement()
                .satisfies(each -> assertThat(each)
                        .containsEntry("inlined", List.of("doubled"))
                        .containsEntry("text", "int whole = half * 2; // line: doubling"));
    }

    @Test
    void withoutDwarfTheBranchesAreThoseThatGdbStepsTo() {
        Path bare = Scratch.compile("followed.c", "bare", "-O2");
        List<Long> stepped = Tracegate.plainGdb("""
                        file %s
                        break *validate if $edi == 3
                        run validate
                        while $_caller_is("validate", 0)
                        printf "at %%d\\n", (long) $pc - (long) validate
                        stepi
                        end
                        """.formatted(bare)).matches("(?m)^at (\\d+)").stream()
                .map(Long::valueOf)
                .toList();
        List<Long> shown = lines(hits(bare, "FILE:validate --if 'arg1 == 3' --lines", "validate")
                        .getFirst())
                .stream()
                .map(each -> Json.number(each, "offset"))
                .toList();

        assertThat(shown)
                .hasSizeGreaterThan(6)
                .isEqualTo(stepped.stream().filter(shown::contains).toList());
        assertThat(shown)
                .as("where it jumped back to")
                .containsAll(IntStream.range(1, stepped.size())
                        .filter(i -> stepped.get(i) < stepped.get(i - 1))
                        .mapToObj(stepped::get)
                        .toList());
    }

    @Test
    void aResultChoosesCallsAndALocalOfItsNameDoesNotHideIt() throws IOException {
        List<Map<String, Object>> hits =
                hits(OPTIMISED, "FILE:validate%return --if 'ret == -E2BIG && elapsed > 0' --lines", "validate");

        assertThat(hits).hasSize(1);
        assertThat(places(hits.getFirst()).getLast()).isEqualTo(line("too-big"));
        assertThat(Json.column(
                        run(PLAIN, "FILE:escape%return --format json", "escape").out(), "ret"))
                .containsExactly(7);
    }

    @ParameterizedTest
    @ValueSource(strings = {"FILE:validate --if 'size > 99'", "FILE:validate%return --if 'ret < 0 && size > 99'"})
    void callsThatTheirEntriesRuleOutLeaveNoFrames(String probe) {
        assertThat(run(OPTIMISED, probe + " --lines --calls 2", "validate").err())
                .containsPattern("placing \\d+ probes")
                .contains("0 hits, 0 frames; 0 lost");
    }

    @Test
    void threadsAndLevelsOfARecursionNeverMix() {
        List<Map<String, Object>> hits = hits(OPTIMISED, "FILE:descend --if 'level != 2' --lines --calls 2", "descend");

        assertThat(hits).hasSize(4 * 50 * 3).allSatisfy(hit -> {
            long level = Json.number(hit, "values", "level");
            long token = Json.number(hit, "values", "token");
            assertThat(hit).doesNotContainKey("incomplete");
            assertThat(valuesOf("own", hit).getFirst()).isEqualTo((int) (token * 100 + level));
            assertThat(valuesOf("level", hit)).containsExactly((int) level);
            assertThat(tree(hit)).isEqualTo(descents(level, token, 2));
        });
    }

    private static String descents(long level, long token, int depth) {
        if (level == 0 || depth == 0) {
            return "";
        }
        String inner = descents(level - 1, token, depth - 1);
        return "descend{level=%d, token=%d}=%d%s"
                .formatted(
                        level - 1,
                        token,
                        level * token * 100 + level * (level - 1) / 2,
                        inner.isEmpty() ? "" : "[" + inner + "]");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void theTreeHasDirectIndirectImportedAndTailCalls(boolean isOptimised) {
        Map<String, Object> hit = hits(isOptimised ? OPTIMISED : PLAIN, "FILE:measure --calls 2", "measure")
                .getFirst();
        List<Map<String, Object>> calls = calls(hit);

        assertThat(tree(hit))
                .matches("area\\{side=3}=16\\[note\\{text=\\d+, times=2}=null square\\{side=4}=16]"
                        + " area\\{side=6}=49 getppid\\{}=\\d+");
        assertThat(calls.get(1)).containsEntry("indirect", true).containsEntry("not_followed", true);
        assertThat(calls.get(2)).containsEntry("untyped", true);
        assertThat(calls.stream()
                        .mapToLong(call -> Json.number(call, "elapsed"))
                        .sum())
                .isBetween(1L, Json.number(hit, "elapsed"));
    }

    @Test
    void aSwitchAStackOfVaryingDepthAndALineWithNoProbe() throws IOException {
        List<Map<String, Object>> hits = hits(OPTIMISED, "'FILE:{scratch,pick,bump}' --lines --calls 1", "odd");
        String locked = line("locked");

        assertThat(places(hits.get(0))).contains(line("last"));
        assertThat(tree(hits.get(0))).isEqualTo("square{side=100}=10000");
        assertThat(places(hits.get(1))).contains(line("third")).hasSizeLessThan(6);
        assertThat(lines(hits.get(2)))
                .filteredOn(each -> each.containsKey("unseen"))
                .extracting(Trails::placeOf)
                .containsExactly(locked);
    }

    @Test
    void aCallThatIsTooLongOrNeverReturnsSaysSo() throws IOException {
        List<Map<String, Object>> hits = hits(OPTIMISED, "FILE:spin --lines FILE:escape --lines", "spin escape");

        assertThat(hits)
                .extracting(hit -> hit.get("incomplete"))
                .containsExactly(List.of("too_long"), null, List.of("unfinished"), null);
        assertThat(hits.get(0)).containsEntry("ret", 20000);
        assertThat(places(hits.get(2)).getLast()).isEqualTo(line("leaving"));
    }

    @Test
    void aCallThatLostFramesSaysSo() {
        // Nothing empties the rings during the first run, for which Tracegate is stopped.
        Outcome outcome = Tracegate.typed(
                "trace %s:spin --lines --ring-size 128K --format json -- sh -c 'kill -STOP $PPID; %1$s churn >&2; kill -CONT $PPID; %1$s churn >&2'"
                        .formatted(OPTIMISED));
        List<Map<String, Object>> hits = Json.lines(outcome.out());

        assertThat(outcome.err()).contains("lost to a full ring");
        assertThat(hits)
                .anyMatch(hit -> hit.containsKey("incomplete"))
                .filteredOn(hit -> !hit.containsKey("incomplete"))
                .allMatch(hit -> valuesOf("turns", hit).size() == 4001);
    }

    @Test
    void aTrailKeepsItsPlaceAmongOtherHits() {
        assertThat(hits(OPTIMISED, "FILE:validate%return --lines FILE:measure", "validate measure validate"))
                .hasSize(7)
                .extracting(hit -> Json.number(hit, "time"))
                .isSorted();
    }

    @Test
    void theCountIsOfWholeCalls() {
        assertThat(hits(OPTIMISED, "FILE:validate --lines --count 2", "validate"))
                .extracting(hit -> hit.get("ret"))
                .containsExactly(-22, -7);
        assertThat(hits(OPTIMISED, "FILE:validate%return --lines --count 1", "validate"))
                .singleElement()
                .matches(hit -> lines(hit).size() > 3 && !hit.containsKey("incomplete"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"-O0", "-O2"})
    void anExceptionIsNoReturnAndLeavesNothingForOtherCalls(String optimisation) throws IOException {
        Path program = Scratch.compile("caught.cc", "caught", "-g", optimisation);
        Outcome outcome =
                run(program, "FILE:guarded --calls 1 FILE:guarded --lines FILE:unguarded --calls 2 --format json", "");
        List<Map<String, Object>> hits = Json.lines(outcome.out());

        assertThat(outcome.err()).contains("result 2");
        assertThat(tree(hits.get(0)))
                .matches("risky\\{value=-5}=null __cxa_begin_catch.* noted\\{value=-5}=-5 __cxa_end.*");
        assertThat(places(hits.get(1))).contains(Scratch.lineOf("caught.cc", "handler"));
        assertThat(tree(hits.get(2))).isEqualTo("risky{value=6}=6");
        assertThat(tree(hits.get(4)))
                .startsWith("risky{value=-1}=null[noted{value=-1}=-1 ")
                .endsWith("__cxa_throw{}=null]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"-O0", "-O2"})
    void pushedArgumentsHideNoHandlerAndUnnamedOnesShiftNoOther(String optimisation) throws IOException {
        List<Map<String, Object>> hits = hits(
                Scratch.compile("caught.cc", "caught", "-g", optimisation),
                "FILE:pushing --lines --calls 1 FILE:after_unnamed%return --collect last FILE:main --calls 2",
                "others");

        assertThat(places(hits.get(0))).contains(Scratch.lineOf("caught.cc", "after-pushes"));
        assertThat(tree(hits.get(0))).contains("noted{value=-7}=-7");
        assertThat(Json.number(hits.get(1), "values", "last")).isEqualTo(22);
        assertThat(tree(hits.get(2))).contains("after_unnamed{last=22}=22", "after_pack<int, int>{last=38}=38");
    }

    @Test
    void aCallThatThrewInItsTailIsNotTakenForARoundOfTheNext() {
        assertThat(hits(Scratch.compile("caught.cc", "caught", "-g", "-O2"), "FILE:waiting --calls 1", "others"))
                .extracting(hit -> hit.get("ret"))
                .containsExactly(null, 2, 3);
    }

    @Test
    void localsOfOneNameEachHaveTheirOwnChanges() throws IOException {
        List<String> expected = List.of(
                Scratch.lineOf("caught.cc", "outer") + " step=100",
                Scratch.lineOf("caught.cc", "inner") + " step=1",
                Scratch.lineOf("caught.cc", "first-part") + " part=7",
                Scratch.lineOf("caught.cc", "second-part") + " part=9");
        List<Map<String, Object>> hits =
                hits(Scratch.compile("caught.cc", "caught", "-g", "-O0"), "FILE:shadowed --lines", "others");

        assertThat(hits)
                .allSatisfy(hit -> assertThat(valuesOf("total", hit)).hasSize(7).containsOnlyOnce(11));
        assertThat(hits)
                .hasSize(2)
                .allSatisfy(hit -> assertThat(lines(hit).stream()
                                .flatMap(each -> Json.members(each.get("changed")).entrySet().stream()
                                        .filter(change -> !change.getKey().matches("total|outer"))
                                        .map(change -> Trails.placeOf(each) + " " + change)))
                        .containsExactlyElementsOf(expected));
    }

    @Test
    void aLocalShowsAlthoughItsSlotHadThatValueAlready() {
        assertThat(hits(PLAIN, "FILE:validate --lines", "validate"))
                .extracting(hit -> valuesOf("limit", hit))
                .containsExactly(List.of(4), List.of(4), List.of(4));
    }

    @Test
    void aLoopAtTheEntryIsOneCallAndAConditionalTailCallShowsOnlyIfItIsMade() {
        List<Map<String, Object>> hits =
                hits(OPTIMISED, "FILE:count_down --lines FILE:square_if_less --calls 1", "assembly");

        assertThat(hits).hasSize(4).noneMatch(hit -> hit.containsKey("incomplete"));
        assertThat(lines(hits.get(0))).extracting(each -> each.get("offset")).containsExactly(0, 0, 0, 4);
        assertThat(hits.subList(1, 4)).extracting(Trails::tree).containsExactly("square{side=-3}=9", "", "");
    }

    @Test
    void aGoroutineIsFollowedWhileItsStackMoves() {
        Outcome outcome = run(Scratch.compileGo("grow.go", "grow"), "FILE:main.handle --calls 2 --format json", "");

        assertThat(outcome.err()).contains("result 25710");
        assertThat(Json.lines(outcome.out()))
                .hasSize(20)
                .allSatisfy(
                        hit -> assertThat(tree(hit)).matches("main.deep\\{n=50}=1275\\[.*main.deep\\{n=49}=1225.*]"));
    }

    @Test
    void debiansOwnCodeRunsUnharmed() {
        Outcome outcome = Tracegate.typed(
                "trace /usr/bin/bash:echo_builtin --lines --calls 2 --format json -- bash -c 'echo followed >&2'");
        Map<String, Object> hit = Json.lines(outcome.out()).getFirst();

        assertThat(outcome.err()).contains("followed\n");
        assertThat(hit).containsEntry("ret", 0).doesNotContainKey("incomplete");
        assertThat(tree(hit)).containsSubsequence("sh_chkwrite{}=0[", "fflush{}=0");
    }

    @Test
    void aRecordingGivesTheSameAndPerfettoHasSlices() {
        String file = Scratch.path("followed.tg").toString();
        String live = run(
                        OPTIMISED,
                        "FILE:measure --lines --calls 2 FILE:validate%return --if 'ret < -9' --lines"
                                + " FILE:spin%return --if 'rounds == 2' --collect elapsed --format json -o " + file,
                        "measure validate spin")
                .out();
        List<Map<String, Object>> slices = Trails.objects(
                        Json.object(Tracegate.run("export", file, "--to", "perfetto", "-o", "-")
                                .out()),
                        "traceEvents")
                .stream()
                .filter(event -> event.get("ph").equals("X"))
                .toList();

        assertThat(Tracegate.run("export", file, "--to", "json", "-o", "-")
                        .out()
                        .lines())
                .containsExactlyInAnyOrderElementsOf(live.lines().toList());
        assertThat(slices)
                .extracting(slice -> slice.get("name").toString().replaceFirst(".*:", ""))
                .containsExactly(
                        "measure", "area", "note", "square", "area", "getppid", "validate%return", "spin%return");
        assertThat(nanos(slices.getLast(), "dur")).isEqualTo(Json.number(slices.getLast(), "args", "elapsed"));
        assertThat(slices.subList(1, 6))
                .allMatch(slice -> nanos(slice, "ts") >= nanos(slices.getFirst(), "ts")
                        && nanos(slice, "ts") + nanos(slice, "dur")
                                <= nanos(slices.getFirst(), "ts") + nanos(slices.getFirst(), "dur"));
        assertThat(Tracegate.gdb(List.of("--replay", file), "tfind start\nmonitor values")
                        .text())
                .contains("square(side=4) = 16");
    }

    private static long nanos(Map<String, Object> slice, String member) {
        return Math.round(((Number) slice.get(member)).doubleValue() * 1000);
    }

    @Test
    void sourceTextComesFromTheFolderThatIsNamedAndStaysText() throws IOException {
        Path moved = Scratch.compile(
                "followed.c",
                "moved",
                "-g",
                "-O0",
                "-fdebug-prefix-map=" + Path.of("").toAbsolutePath() + "=/gone");
        Path copy = Scratch.write(
                "followed.c", Files.readString(Path.of("src/test/c/followed.c")).replace("line: negative", "\033[31m"));

        assertThat(run(moved, "FILE:validate --lines", "validate").out())
                .contains("followed.c:")
                .doesNotContain("return -");
        assertThat(run(moved, "FILE:validate --lines --source " + copy.getParent(), "validate")
                        .out())
                .contains("return -EINVAL;", "[inlined doubled]", "=> size=-1 flags=2", "returned -22 after")
                .doesNotContain("\033");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            syscalls:sys_enter_read --lines | not a function's entry
            FILE:doubled --calls 1 | this is inlined code
            FILE:validate --calls 0 | a depth is a whole number from 1 to 16
            FILE:validate --lines --clock none | leave --clock none out
            FILE:validate --lines --source /gone | is no folder
            /usr/bin/bash:execute_command --calls 9 | more than the limit of 2,000 probes
            """, quoteCharacter = '"')
    void badInputHasARemedy(String probe, String complaint) {
        CommandsIT.assertComplains(
                Tracegate.typed("trace " + probe.replace("FILE", OPTIMISED.toString()) + " -- true"), complaint);
    }
}
