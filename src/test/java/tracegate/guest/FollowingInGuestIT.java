package tracegate.guest;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Trails.calls;
import static tracegate.testing.Trails.lines;
import static tracegate.testing.Trails.tree;
import static tracegate.testing.Trails.valuesOf;

import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;
import tracegate.testing.TestModule;
import tracegate.testing.Toolchain;
import tracegate.testing.Trails;

/** --lines, --calls and watch: in the kernel. Starting Tracegate in a guest is slow, so one run has them all. */
@OnEachKernel
class FollowingInGuestIT {
    static final Path REFUSED = Scratch.compile("refused.c", "refused", "-O1", "-static");

    private static final int STORM = 4000;
    private static final Map<String, Guest.Result> BY_KERNEL = new HashMap<>();

    private static final String WATCHPOINT = "watch:tracegate_test_counter --if 'value > 1' --collect 'value, $bt'";
    private static final String RUN = """
            tracegate trace --module /debug/tracegate_test.ko --format json --ring-size 16M \\
                tracegate_test_loop --if 'n == 2' --lines \\
                tracegate_test_recurse%%return --if 'ret == 30' --lines --calls 2 \\
                call_record --calls 1 --unscoped \\
                ksys_read%%return --if 'count == 4321' --calls 2 \\
                %s -- sh -c "%s; refused read"
            """.formatted(
                    Toolchain.chosen() == Toolchain.X86_64 ? WATCHPOINT : "",
                    Lab.drive("loop 3", "recurse 1", "storm " + STORM, "paper 3"));

    private final Guest.Result run;

    FollowingInGuestIT(String kernel) {
        run = BY_KERNEL.computeIfAbsent(kernel, _ -> {
            Guest guest = Lab.on(kernel).guest();
            guest.put(REFUSED, "/usr/local/bin/refused");
            return guest.run(RUN, Duration.ofMinutes(10));
        });
        assertThat(run.status()).as(run.err()).isZero();
    }

    private List<Map<String, Object>> hits(String event) {
        return Json.linesOf(event, run.out());
    }

    @Test
    void aLoopsLinesHaveItsLocals() {
        assertThat(hits("tracegate_test_loop")).singleElement().satisfies(hit -> {
            assertThat(Trails.places(hit))
                    .filteredOn(TestModule.line("loop-body")::equals)
                    .hasSize(4);
            assertThat(valuesOf("total", hit)).containsSubsequence(2, 4, 6);
            assertThat(lines(hit)).allMatch(line -> line.containsKey("text"));
        });
    }

    @Test
    void oneLevelOfARecursionIsChosenByItsResult() {
        assertThat(hits("tracegate_test_recurse%return")).singleElement().satisfies(hit -> {
            assertThat(valuesOf("level", hit)).containsExactly(3);
            assertThat(tree(hit))
                    .containsSubsequence(
                            "wait_100_us{}=null",
                            "tracegate_test_recurse{level=2}=20[",
                            "tracegate_test_recurse{level=1}=10 tracegate_test_identity{value=10}=10]",
                            "tracegate_test_identity{value=20}=20");
            assertThat(Json.number(calls(hit).getFirst(), "elapsed")).isGreaterThanOrEqualTo(100_000);
        });
    }

    /** On arm64 the call goes through a veneer, unless the module happens to lie near the kernel. */
    @Test
    void aModulesCallOfTheKernelHasTheCalleesName() {
        Map<String, Object> waiting =
                calls(hits("tracegate_test_recurse%return").getFirst()).getFirst();

        assertThat(calls(waiting)).extracting(call -> call.get("function")).containsOnly("ktime_get_mono_fast_ns");
    }

    @Test
    void callsThatInterruptEachOtherNeverMix() {
        List<Map<String, Object>> hits = hits("call_record");
        Set<Object> shapes = hits.stream()
                .filter(hit -> Json.number(hit, "values", "n") > 0)
                .map(hit -> tree(hit).replaceAll("-?\\d+", ""))
                .collect(toSet());

        assertThat(hits).filteredOn(hit -> Json.number(hit, "values", "n") > 0).hasSize(STORM);
        assertThat(hits).anyMatch(hit -> Json.number(hit, "values", "n") < 0);
        assertThat(shapes).hasSize(1);
        assertThat(hits)
                .allSatisfy(hit -> assertThat(tree(hit)).contains("id=" + Json.number(hit, "values", "n") + ","));
    }

    @Test
    void debiansOwnCallsHaveTypesTargetsAndErrorsWithNoDwarf() {
        List<Map<String, Object>> reads = hits("ksys_read%return").stream()
                .flatMap(hit -> calls(hit).stream())
                .filter(call -> call.get("function").equals("vfs_read"))
                .toList();

        assertThat(reads).extracting(call -> call.get("ret")).containsExactly(4321, -9);
        assertThat(reads.getLast()).containsEntry("error", "EBADF");
        assertThat(calls(reads.getFirst()))
                .filteredOn(call -> call.containsKey("indirect"))
                .singleElement()
                .satisfies(call -> {
                    assertThat(call).containsEntry("function", "read_zero").containsEntry("ret", 4321);
                    // Debian's kernel for arm64 has no BTF for this function.
                    if (Toolchain.chosen() == Toolchain.X86_64) {
                        assertThat(Json.number(call, "values", "count")).isEqualTo(4321);
                    }
                });
    }

    @Test
    @Tag("x86")
    void aWatchpointSaysWhoWrote() {
        assertThat(hits("watch:tracegate_test_counter"))
                .allMatch(hit -> hit.get("values").toString().matches(".*tracegate_test_function.*vfs_write.*"))
                .extracting(hit -> Json.number(hit, "values", "value"))
                .containsExactly(2L, 3L);
    }
}
