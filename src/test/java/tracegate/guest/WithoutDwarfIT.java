package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Transcript;

/** Function hooks from BTF and kallsyms alone, and the mistakes that other tracers have made with them. */
@OnEachKernel
class WithoutDwarfIT {
    /** arm64 has no such setting, since its kprobes always trap. */
    private static final String JUMPS =
            "cd /proc/sys/debug; [ ! -e kprobes-optimization ] || echo %d >kprobes-optimization";

    private final String kernel;
    private final Lab lab;

    WithoutDwarfIT(String kernel) {
        this.kernel = kernel;
        this.lab = Lab.on(kernel);
    }

    @Test
    void usesFentryWhereItHasTheRegistersAndAKprobeOtherwise() {
        Transcript gdb = trace("""
                trace tracegate_test_function if 2*counter1+3*counter2 > 0
                actions
                collect 2*counter1+3*counter2
                end
                ftrace tracegate_test_function if $rsp != 0
                """, drive("paper 2"));

        assertThat(gdb.values("2*counter1+3*counter2")).containsExactly("2", "7");
        assertThat(gdb.matches("tracepoint \\d+, (\\w+) tracegate_test_function.*: 2 frames"))
                .containsExactly("fentry", "kprobe");
        assertThat(gdb.matches("skipped by the kernel +(\\w+)"))
                .containsExactly(kernel.equals("6.1") ? "unknown" : "0");
    }

    @Test
    void followsPointersAndTellsABadOneFromAZero() {
        Transcript gdb = trace("""
                trace tracegate_test_inspect if record->link->leaf->value > 10 && record->zero == 0
                trace on_tracegate_test_string if record->link->leaf->value > 10 && record->zero == 0
                trace tracegate_test_inspect
                actions
                collect record->link->leaf->value
                end
                """, drive("record 3", "record-null 1", "record-wild 1", "record-poison 1"));

        assertThat(gdb.matches("(?m)^tracepoint .*: (.*)$").subList(0, 2))
                .containsOnly("2 frames; 3 hits with a bad address in the condition");
        assertThat(gdb.values("record->link->leaf->value"))
                .containsExactly("10", "20", "30", "<unavailable>", "<unavailable>", "<unavailable>");
    }

    @Test
    void dividesSignedNumbersAsCDoesAndAgreesOnBitfields() {
        Transcript gdb = trace("""
                trace tracegate_test_inspect if record->negative / 2 == -3 && record->negative % 2 == -1 && record->large < 0 && record->low == 7
                actions
                collect record->negative, record->large, *record
                end
                """, drive("record 12"));

        assertThat(gdb.values("record->negative")).containsExactly("-7");
        assertThat(gdb.values("record->large")).containsExactly("-34359738375");
        assertThat(gdb.values("*record"))
                .singleElement()
                .asString()
                .startsWith("{id = 7, low = 7, negative = -7, wide = 524295, large = -34359738375,");
    }

    @Test
    void findsArgumentsWhereTheAbiPutsThem() {
        Transcript gdb = trace("""
                trace tracegate_test_eight if h == 9
                actions
                collect a + f, g, h
                end
                trace tracegate_test_by_value if triple.third == 7
                actions
                collect before, triple, after
                end
                """, drive("eight 3", "by-value 3"));

        assertThat(gdb.text())
                .contains(
                        "a + f = 9\ng = 8\nh = 9\n",
                        "before = 2\ntriple = {first = 5, second = 6, third = 7}\nafter = 8\n");
    }

    @Test
    void readsAUserPointerAndAPointerToAPointer() {
        Transcript gdb = trace("""
                trace tracegate_test_user if text[0] == 117
                actions
                collect *text@6
                end
                trace tracegate_test_indirect if **word == 117 && (*word)[1] == 115
                """, drive("user 1"));

        assertThat(gdb.values("*text@6")).containsExactly("\"user 1\"");
        assertThat(gdb.text()).containsPattern("fentry tracegate_test_indirect: 1 frame");
    }

    @Test
    void tracesNamesakesAndClonesByAddressWithNoGuessedArguments() {
        String twins = lab.shell("grep ' tracegate_test_twin\t' /proc/kallsyms")
                .lines()
                .map(line -> "trace *0x" + line.substring(0, 16) + "\nactions\ncollect (int) $rdi == 5\nend\n")
                .collect(joining());
        String clone = lab.shell("grep -o ' tracegate_test_clone\\.[a-z0-9.]*' /proc/kallsyms")
                .strip();

        Transcript gdb = trace(
                twins
                        + "info scope tracegate_test_twin\ntrace *'%s'\nactions\ncollect $args, $rdi\nend"
                                .formatted(clone),
                drive("twins 5", "clone 1"));

        assertThat(gdb.matches("(?m)^tracepoint .*: (.*)$")).containsExactly("5 frames", "5 frames", "1 frame");
        assertThat(gdb.values("(int) " + lab.argument(0) + " == 5")).containsOnlyOnce("1");
        assertThat(gdb.values(lab.argument(0))).containsExactly("1");
        assertThat(gdb.text()).doesNotContain("number", "offset", "scale", "source");
    }

    @Test
    void aReturnProbeHasTheResultAndTheArgumentsFromEntry() {
        Transcript gdb = trace("""
                trace tracegate_test_clobber if $rax > 2
                actions
                teval $kret = 0
                collect left, right, $rax
                end
                trace tracegate_test_by_value
                actions
                teval $kret = 0
                collect $rax + 0
                end
                """, drive("clobber 2", "by-value 1"));

        assertThat(gdb.text())
                .contains(
                        "left = 2\nright = 3\n" + lab.result() + " = 6\n",
                        lab.result() + " + 0 = 28",
                        "fexit tracegate_test_clobber: 1 frame",
                        "kretprobe tracegate_test_by_value");
    }

    @Test
    void aReturnProbeRefusesArgumentsThatItCannotHave() {
        assertThat(lab.start(gdb(), "trace tracegate_test_by_value\nactions\nteval $kret = 0\ncollect before\nend")
                        .text())
                .contains(
                        lab.argument(0) + ", but that no longer holds its value from the function's entry",
                        "No trace has been run");
    }

    @Test
    void everyHookHasAStack() {
        String withStack = "\nactions\ncollect $bt\nend\n";
        Transcript gdb = lab.trace(
                gdb(),
                "trace tracegate_test_depth6" + withStack
                        + "trace tracegate_test_depth6\nactions\nteval $kret = 0\ncollect $bt\nend\n"
                        + "trace on_tracegate_test_event" + withStack,
                drive("deep 1", "paper 1"),
                "tfind 0\nmonitor stack\ntfind 1\nmonitor stack\ntfind 2\nmonitor stack");

        List<String> stacks = List.of(gdb.text().split("Found trace frame", -1));
        assertThat(stacks.get(1)).containsSubsequence("tracegate_test_depth5+", "depth1+", "vfs_write+");
        assertThat(stacks.get(2)).containsSubsequence("tracegate_test_depth5+", "vfs_write+");
        assertThat(stacks.get(3)).containsSubsequence("#0  tracegate_test_function+", "run_paper+", "vfs_write+");
    }

    @Test
    void anAddressThatCannotBeProbedGetsTheNearestThatCanAndNothingStaysAttached() {
        Transcript refused = lab.start(
                gdb(),
                "trace tracegate_test_depth1\ntrace on_tracegate_test_event\ntrace *((char *) tracegate_test_function + %d)"
                        .formatted(midOffset() + 1));

        assertThat(refused.text())
                .contains("no instruction that can be probed starts at this address", "No trace has been run");
        assertThat(lab.heldDescriptors("bpf[-_]link")).isZero();
        String nearest = refused.matches("nearest address that can be probed is (\\*0x\\w+)")
                .getFirst();
        assertThat(trace("trace " + nearest, drive("paper 4")).stat("frames")).isEqualTo(4);
    }

    @Test
    void listsEachCallSiteAndTracesOneAlone() {
        Transcript gdb = trace("""
                pipe info static-tracepoint-markers | grep tracegate_test_step
                strace -m tracegate_test:tracegate_test_step@tracegate_test_sites#2
                actions
                collect $_sdata
                end
                """, drive("sites 2"));

        assertThat(gdb.matches("step@tracegate_test_sites\\S* +n +(0x\\w+)"))
                .hasSize(2)
                .doesNotHaveDuplicates();
        assertThat(gdb.values("$_sdata")).containsExactly("\"step=2\"", "\"step=2\"");
    }

    @Test
    void aDisabledSiteHasNothingAttached() {
        lab.start(gdb(), "strace -m tracegate_test:tracegate_test_step@tracegate_test_sites");
        assertThat(lab.heldDescriptors("bpf[-_]link")).isPositive();

        gdb().run("disable $tpnum");

        assertThat(lab.heldDescriptors("bpf[-_]link")).isZero();
    }

    @Test
    void leavesOutItsOwnHitsButNotThoseOfItsShellCommands() {
        // The condition is that the task is "gdb" and its parent "java".
        Transcript gdb =
                lab.trace(gdb(), """
                trace on_sys_enter if *(int *) &current->comm == 0x626467 && *(int *) &current->parent->comm == 0x6176616a
                trace on_tracegate_test_event
                """, "true", "tstart\nshell " + drive("paper 3") + "\ntstatus\ntstop\nmonitor stats");

        assertThat(gdb.stat("frames")).isEqualTo(3);
        assertThat(gdb.stat("left out: Tracegate's and GDB's own")).isPositive();
    }

    @Test
    void aKprobeThatTrapsStillKnowsItsOwnThreadsAndItsEventsRecord() {
        lab.shell(JUMPS.formatted(0));
        try {
            Transcript gdb = trace(
                    """
                    strace -m raw_syscalls:sys_enter@%s if *(int *) &current->comm == 0x69617264
                    strace -m tracegate_test:tracegate_test_step@tracegate_test_sites
                    actions
                    collect $_sdata
                    end
                    """.formatted(gdb().run("pipe info static-tracepoint-markers | grep sys_enter@")
                            .matches("sys_enter@(\\S+)")
                            .getFirst()),
                    drive("sites 1") + "; sleep 1");

            assertThat(gdb.stat("frames"))
                    .as("none is from the thread called drain")
                    .isEqualTo(1);
            assertThat(gdb.stat("left out: Tracegate's and GDB's own")).isPositive();
            assertThat(gdb.values("$_sdata")).containsExactly("\"step=1\"");
        } finally {
            lab.shell(JUMPS.formatted(1));
        }
    }

    private int midOffset() {
        return Integer.parseInt(
                lab.shell("sed -n 's/mid_offset //p' /proc/tracegate_test").strip());
    }

    private LiveGdb gdb() {
        return lab.inside("");
    }

    private Transcript trace(String definitions, String workload) {
        return lab.trace(gdb(), lab.inOwnNames(definitions), workload);
    }
}
