package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;

/** The programs of UnharmedProcessIT on arm64. Each gives the result that it has untraced. */
@OnEachKernel(
        usual = "arm64",
        except = {"6.1", "6.12", "7", "rt"})
@Tag("all")
@Tag("arm64")
class Arm64HarmIT {
    private static final String SIGNED = "-mbranch-protection=standard";

    private final Lab lab;

    Arm64HarmIT(String kernel) {
        lab = Lab.on(kernel);
    }

    private record Traced(List<Map<String, Object>> hits, String report) {
        List<Long> at(String place) {
            return hits.stream()
                    .filter(hit -> ("./subject:" + place).equals(hit.get("event")))
                    .map(hit -> ((Number) Json.members(hit.get("values"))
                                    .values()
                                    .iterator()
                                    .next())
                            .longValue())
                    .toList();
        }
    }

    private static List<Long> eachRound(LongUnaryOperator value) {
        return LongStream.rangeClosed(1, 20).map(value).boxed().toList();
    }

    /** A return has its result collected, and any other place the first argument. */
    private Traced trace(Path program, String... places) {
        lab.guest().put(program, "/root/subject");
        String probes = Stream.of(places)
                .map(place -> "'./subject:%s' --collect '%s'"
                        .formatted(place, place.endsWith("%return") ? lab.result() : lab.argument(0)))
                .collect(joining(" "));
        Guest.Result run = lab.guest()
                .run(
                        "cd /root; tracegate trace %s --format json -- sh -c 'echo | ./subject >traced'"
                                .formatted(probes),
                        Duration.ofMinutes(10));
        assertThat(run.status()).as(run.err()).isZero();
        assertThat(lab.shell("cat /root/traced")).contains("result").isEqualTo(lab.shell("echo | /root/subject"));
        return new Traced(Json.lines(run.out()), run.err());
    }

    @Test
    void instructionsThatDependOnTheirAddressOrCannotBeSteppedHaveOneHitEach() {
        List<String> places = List.of("relative", "at_literal", "at_test", "signs", "at_check", "at_syscall");
        Traced traced = trace(
                Scratch.compile("hazards.c", "hazards", "-O2", "-pthread", "-march=armv8.3-a"),
                places.toArray(String[]::new));

        assertThat(places)
                .allSatisfy(place -> assertThat(traced.at(place)).as(place).isEqualTo(eachRound(i -> i)));
    }

    /** From Armv8.3 on, gcc ends a function with retaa, which takes no probe. */
    @ParameterizedTest
    @ValueSource(strings = {"-march=armv8-a", "-march=armv8.3-a"})
    void returnsAreThoseOfTheFunctionAloneWhereverItEnds(String version) {
        Traced traced = trace(
                Scratch.compile(
                        "hazards.c", "hazards", "-g", "-O2", "-pthread", SIGNED, "-Wa,-march=armv8.3-a", version),
                "tail_calls%return",
                "through_pointer%return",
                "shared_end%return",
                "into_library%return",
                "choose%return",
                "split%return",
                "depth%return",
                "locked%return");

        assertThat(traced.at("tail_calls%return")).isEqualTo(eachRound(i -> i % 2 == 1 ? 100 + i : i));
        assertThat(traced.at("through_pointer%return")).isEqualTo(eachRound(i -> 100 + i));
        assertThat(traced.at("shared_end%return")).isEqualTo(eachRound(i -> i + 1));
        assertThat(traced.at("into_library%return")).isEqualTo(eachRound(_ -> 77));
        assertThat(traced.at("choose%return")).hasSize(20).contains(1000L);
        assertThat(traced.at("split%return")).isEqualTo(eachRound(i -> i + i % 2));
        assertThat(traced.at("depth%return"))
                .isEqualTo(LongStream.rangeClosed(1, 100).boxed().toList());
        assertThat(traced.at("locked%return")).isEqualTo(eachRound(i -> i));
    }

    private void putLibraryWithRetaa() {
        Path library = Scratch.compile(
                "exported.c",
                "libexported.so",
                "-DLIBRARY",
                "-g",
                "-O2",
                "-shared",
                "-fPIC",
                "-Wl,-Bsymbolic",
                SIGNED,
                "-march=armv8.3-a");
        assertThat(Outcome.of(lab.tools().objdump(), "-d", library.toString()).out())
                .contains("retaa");
        lab.guest().put(library, "/root/libexported.so");
        lab.guest()
                .put(
                        Scratch.compile(
                                "exported.c",
                                "exported",
                                "-O1",
                                "-L" + library.getParent(),
                                "-lexported",
                                "-Wl,-rpath,/root"),
                        "/root/exported");
    }

    @Test
    void aFunctionThatEndsInRetaaReturnsToOtherFilesWithItsArgumentsAndItsStack() {
        putLibraryWithRetaa();

        Guest.Result run = lab.guest()
                .run(
                        "cd /root; tracegate trace ./libexported.so:sum_up_to%return --collect 'last, ret, $ubt' --format json -- sh -c 'echo | ./exported >/dev/null'",
                        Duration.ofMinutes(10));

        assertThat(run.err()).isEqualTo("tracegate: 4 hits, 4 frames; 0 lost\n");
        assertThat(Json.column(run.out(), "last")).containsExactly(0, 1, 2, 3);
        assertThat(Json.column(run.out(), "ret")).containsExactly(0, 1, 3, 6);
        assertThat(Json.column(run.out(), "$ubt").getLast().toString()).matches("\\[sum_up_to\\S+, main\\S+, .*");
    }

    /** The program prints what the processor has returned to it. No probe may make a load in its place from memory that others can reach. */
    @Test
    void eachWayToARetaaGivesItsResultToACallFromAnotherFile() {
        Path library = Scratch.compile(
                "epilogues.c", "libepilogues.so", "-DLIBRARY", "-O2", "-shared", "-fPIC", SIGNED, "-march=armv8.3-a");
        lab.guest().put(library, "/root/libepilogues.so");
        lab.guest()
                .put(
                        Scratch.compile(
                                "epilogues.c",
                                "epilogues",
                                "-L" + library.getParent(),
                                "-lepilogues",
                                "-Wl,-rpath,/root"),
                        "/root/epilogues");

        Guest.Result run = lab.guest()
                .run(
                        "cd /root; tracegate trace './libepilogues.so:ends_*%return' --collect '(long) $x8' --format json -- sh -c './epilogues > returned'",
                        Duration.ofMinutes(10));

        assertThat(run.err())
                .contains(
                        "leaving out 1 of 21 locations (ends_shared_load)",
                        "a return that takes no probe",
                        "140 hits, 140 frames; 0 lost")
                .doesNotContain("may be missed");
        assertThat(Json.lines(run.out()))
                .map(hit -> hit.get("event").toString().replaceFirst(".*:(.*)%return", "$1 ")
                        + Json.members(hit.get("values")).get("(long) $x8"))
                .containsExactlyElementsOf(
                        lab.shell("grep -v shared_load /root/returned").lines().toList());
    }

    @Test
    void aProcessTakesTwoProbesAtOneAddress() {
        putLibraryWithRetaa();

        Guest.Result run = lab.guest().run("""
                cd $(mktemp -d); mkfifo line; /root/exported <>line >ready & subject=$!
                until [ -s ready ]; do sleep 0.1; done
                tracegate trace --user --pid $subject sum_up_to --if 'last == 1' sum_up_to --if 'last == 2' 2>said & tracer=$!
                until grep -q Ctrl-C said; do kill -0 $tracer || break; sleep 0.3; done
                echo >line; wait $subject; echo status $?; wait; cat said >&2
                """, Duration.ofMinutes(10));

        assertThat(run.err()).contains("2 hits, 2 frames; 0 lost");
        assertThat(run.out()).contains("status 0").containsSubsequence("last=2", "last=1");
    }

    /** Telling a call from a later round would take a probe on each jump back, and one of those is inside the sequence. */
    @Test
    void aFunctionThatStartsWithAnExclusiveLoopIsRefused() {
        lab.guest()
                .put(Scratch.compile("hazards.c", "hazards", "-O2", "-pthread", "-march=armv8.3-a"), "/root/subject");

        assertThat(lab.guest()
                        .run("tracegate trace /root/subject:spins -- true")
                        .err())
                .contains("spins+0x8 is between an exclusive load and its store");
    }

    @Test
    void exceptionsPassThroughAFunctionWhoseReturnIsTraced() {
        Traced traced = trace(
                Scratch.compile("unwinding.cc", "unwinding", "-g", "-O2", SIGNED),
                "tail_calls%return",
                "through_pointer%return",
                "always_throws%return");

        assertThat(traced.at("tail_calls%return")).hasSize(18).isSubsetOf(eachRound(i -> i + 10));
        assertThat(traced.at("through_pointer%return")).hasSize(18).isSubsetOf(eachRound(i -> i + 20));
        assertThat(traced.at("always_throws%return")).isEmpty();
    }

    @Test
    void aLibraryThatIsLoadedLaterCanThrowThroughATracedReturn() {
        lab.guest().put(Scratch.compile("throwing.cc", "throwing.so", "-shared", "-fPIC"), "/root/throwing.so");
        Path program = Scratch.compile("returns.c", "returns", "-g", "-O2", SIGNED, "-DPLUGIN=\"/root/throwing.so\"");

        assertThat(trace(program, "visit%return").at("visit%return"))
                .isEqualTo(LongStream.range(0, 200).boxed().toList());
    }

    @Test
    void aGoroutinesStackGrowsUnderAReturnProbe() {
        Traced traced = trace(Scratch.compileGo("grow.go", "grow"), "main.handle%return", "main.deep");

        assertThat(traced.at("main.handle%return")).isEqualTo(eachRound(i -> 1275 + i));
        assertThat(traced.at("main.deep"))
                .as("an entry that is run again is one hit")
                .hasSize(20 * 51);
    }
}
