package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Guest;
import tracegate.testing.Lab;

/** The kernel's walk of a stack misses the caller of a function that has no frame record. */
@OnEachKernel(
        usual = "arm64",
        except = {"6.1", "6.12", "7", "rt"})
@Tag("all")
@Tag("arm64")
class Arm64StacksIT {
    private static final String THROUGH_BOTH_LEAVES =
            "record_in_hard_interrupt .* el1h_64_irq wait_in_leaf wait_in_soft_interrupt __hrtimer_run_queues .* el1h_64_irq wait_in_leaf wait_in_task control_write ";

    private final Lab lab;

    Arm64StacksIT(String kernel) {
        lab = Lab.on(kernel);
    }

    private String run(String script) {
        Guest.Result run = lab.guest().run("cd /root; " + script, Duration.ofMinutes(20));
        assertThat(run.status()).as(run.err()).isZero();
        return run.out();
    }

    /** The functions of each stack, innermost first, with a space after each. */
    private static List<String> stacksIn(String json) {
        return Pattern.compile("\"\\$bt\":\\[(.*?)\"]")
                .matcher(json)
                .results()
                .map(stack -> Stream.of(stack.group(1).split("\",", -1))
                        .map(entry -> entry.replaceFirst("\"([\\w]+).*", "$1 "))
                        .collect(joining()))
                .toList();
    }

    @AfterEach
    void theKernelIsUnharmed() {
        assertThat(lab.guest().kernelLog()).doesNotContainPattern("WARNING:|BUG:|Oops|Call trace");
    }

    /** The function stores a frame record only while its event is on. */
    @Test
    void aLeafHasItsCaller() {
        assertThat(stacksIn(run("tracegate trace tracegate_test_inspect+8 --by '$bt' --format json -- sh -c \"%s\""
                        .formatted(Lab.drive("record 1")))))
                .singleElement()
                .asString()
                .startsWith("tracegate_test_inspect fire_with_leaf ");
    }

    @Test
    void aStackHasTheCallerAlsoWhereManyFunctionsShareAProgram() {
        assertThat(run("tracegate trace '{vfs_read,__arm64_sys_*}' --by '$bt' --format folded -- head -c 1 /dev/zero"))
                .contains("ksys_read;vfs_read ");
    }

    /** The places lie before and after the instruction that sets the frame pointer. */
    @Test
    void aRecursionHasEachCallOnceAllThroughItsPrologue() {
        List<String> stacks = stacksIn(run(
                "tracegate trace $(for at in 8 16 20 24; do echo tracegate_test_recurse+$at --collect '$bt'; done) --format json -- sh -c \"%s\""
                        .formatted(Lab.drive("recurse 1"))));

        assertThat(stacks)
                .map(stack -> stack.substring(0, stack.indexOf("call_recurse ")))
                .containsExactlyElementsOf(IntStream.range(0, 6 * 4)
                        .mapToObj(hit -> "tracegate_test_recurse ".repeat(1 + hit / 4))
                        .toList());
    }

    @Test
    void theKernelsOwnLeafHasItsCallerAtAPageFault() {
        assertThat(
                        stacksIn(
                                run(
                                        "tracegate trace handle_mm_fault --by '$bt' --format json -- dd if=/dev/zero of=/dev/null bs=1M count=1 status=none")))
                .anyMatch(stack -> stack.contains("el1h_64_sync __arch_clear_user read_zero vfs_read "))
                .noneMatch(stack -> stack.contains("__arch_clear_user vfs_read "));
    }

    /** The hooks are fentry, fexit, a kprobe and a raw tracepoint. Only the kprobe has a frame pointer. */
    @ParameterizedTest
    @ValueSource(strings = {"--by", "--collect"})
    void interruptedLeavesHaveTheirCallersLiveAndInARecording(String option) {
        String probes = Stream.of(
                        "tracegate_test_inspect",
                        "tracegate_test_inspect%return",
                        "tracegate_test_inspect+8",
                        "tracegate_test:tracegate_test_string")
                .map(place -> place + " --unscoped " + option + " '$bt'")
                .collect(joining(" "));
        String question =
                "tracegate trace %s %%s -- sh -c \"%s\"".formatted(probes.replace("%", "%%"), Lab.drive("leaves"));

        assertThat(stacksIn(run(question.formatted("--format json") + " && rm -f leaves.tg && "
                        + question.formatted("-o leaves.tg")
                        + " > /dev/null && tracegate export leaves.tg --to json -o -")))
                .hasSize(2 * 4)
                .allSatisfy(stack -> assertThat(stack).containsPattern(THROUGH_BOTH_LEAVES));
    }

    /** Either kind of return probe puts its trampoline in the link register. */
    @ParameterizedTest
    @ValueSource(strings = {"kretprobes", "graph", "kretprobes && graph"})
    void leavesHaveTheirCallersUnderAnotherTracersReturnProbes(String others) {
        List<String> stacks = stacksIn(run("""
                mkdir -p /tmp/other; mount -t tracefs none /tmp/other; cd /tmp/other
                kretprobes() {
                    printf 'r:other/first wait_in_leaf\\nr:other/second tracegate_test_inspect\\nr:other/third wait_in_leaf\\n' > kprobe_events &&
                        echo 1 > events/other/enable
                }
                graph() { echo ':mod:tracegate_test' > set_ftrace_filter && echo function_graph > current_tracer; }
                %s && tracegate trace tracegate_test_inspect+8 --collect '$bt' --format json -- sh -c "%s"
                echo nop > current_tracer; echo > set_ftrace_filter; echo 0 > events/enable; echo > kprobe_events; cd /; umount /tmp/other
                """.formatted(others, Lab.drive("record 1", "leaves"))));

        assertThat(stacks).hasSize(2).allMatch(stack -> stack.startsWith("tracegate_test_inspect fire_with_leaf "));
        assertThat(stacks.getLast()).containsPattern(THROUGH_BOTH_LEAVES);
    }
}
