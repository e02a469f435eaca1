package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Scratch;
import tracegate.testing.TestModule;
import tracegate.testing.Toolchain;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** Lines, locals and call sites, from a plain GDB outside the guest. The real-time guest has no DWARF. */
@OnEachKernel(except = "rt")
class WithDwarfIT {
    private static final String PAPERS_ACTIONS =
            " if (2*counter1+3*counter2>0)\nactions\ncollect (2*counter1+3*counter2)\nend";

    private final String kernel;
    private final Lab lab;

    WithDwarfIT(String kernel) {
        this.kernel = kernel;
        this.lab = Lab.on(kernel);
    }

    @Test
    void replaysThePapersFigure12() {
        String address = gdb().run("info line " + TestModule.line("paper-increment"))
                .matches("address (0x\\w+)")
                .getFirst();

        Transcript gdb = trace("trace *" + address + PAPERS_ACTIONS, drive("paper 10"));

        assertThat(gdb.values("(2*counter1+3*counter2)")).hasSize(10).startsWith("2", "7");
    }

    @Test
    void replaysThePapersFigure14() {
        Transcript gdb = trace(
                "strace *" + site("tracegate_test:tracegate_test_event@tracegate_test_function") + PAPERS_ACTIONS,
                drive("paper 10"));

        assertThat(gdb.values("(2*counter1+3*counter2)")).hasSize(10).startsWith("2", "7");
    }

    @Test
    void testsAndCollectsLocalsAndGlobalsAtALine() {
        Transcript gdb = trace("""
                trace %s if index == 2 && total > 2
                actions
                collect $locals, tracegate_test_counter, jiffies_64 != 0
                end
                """.formatted(TestModule.line("loop-body")), drive("paper 4", "loop 3"));

        assertThat(gdb.values("total")).containsExactly("4", "6");
        assertThat(gdb.values("tracegate_test_counter")).containsExactly("4", "4");
        assertThat(gdb.values("jiffies_64 != 0")).containsExactly("1", "1");
    }

    @Test
    void probesEveryLocationOfAnInlinedFunctionUnderOnePassCount() {
        Transcript gdb = trace(
                "trace %s\nactions\ncollect value\nend\npasscount 3".formatted(TestModule.line("inlined-body")),
                drive("inlined 5"));

        assertThat(gdb.values("value")).containsExactly("1", "1001", "2");
    }

    @Test
    void eachSiteOfAnEventHasItsOwnLineAndLocals() {
        String id = "tracegate_test:tracegate_test_step@tracegate_test_sites";
        String actions =
                " if tracegate_test_sites::stage % 100 == 2\nactions\ncollect step, tracegate_test_sites::stage, $_sdata\nend\n";

        Transcript gdb =
                trace("strace *" + site(id) + actions + "strace *" + site(id + "#2") + actions, drive("sites 3"));

        assertThat(gdb.values("tracegate_test_sites::stage")).containsExactly("102", "202");
        assertThat(gdb.values("step")).containsExactly("1", "2");
        assertThat(gdb.values("$_sdata")).containsExactly("\"step=1\"", "\"step=2\"");
    }

    @Test
    void gdbUnwindsACollectedStack() {
        String site = site("tracegate_test:tracegate_test_step@tracegate_test_sites");
        Transcript gdb = lab.trace(
                gdb(),
                "trace tracegate_test_depth6\nactions\ncollect $bt\nend\nstrace *" + site
                        + "\nactions\ncollect $bt\nend",
                drive("deep 1", "sites 1"),
                "tfind 0\nbt\ntfind 1\nbt");

        List<String> stacks = List.of(gdb.text().split("Found trace frame", -1));
        assertThat(stacks.get(1))
                .containsSubsequence(
                        "depth6 (",
                        "depth5 (",
                        "depth4 (",
                        "depth3 (",
                        "depth2 (",
                        "depth1 (",
                        "control_write (",
                        "vfs_write (");
        assertThat(stacks.get(2))
                .containsSubsequence(
                        "tracegate_test_sites (",
                        "control_write (",
                        "proc_reg_write (",
                        "vfs_write (",
                        "ksys_write (",
                        dispatcher());
    }

    @Test
    void readsThisCpusCopyOfPerCpuVariables() {
        Transcript gdb = trace("""
                trace tracegate_test_per_cpu if runqueues.cpu == $cpu_id
                actions
                collect runqueues.cpu, tracegate_test_cpu_counter
                end
                """, "taskset 2 sh -c \"%1$s\"; taskset 1 sh -c \"%1$s\"".formatted(drive("per-cpu 1")));

        assertThat(gdb.values("runqueues.cpu")).containsExactly("1", "0");
        assertThat(gdb.values("tracegate_test_cpu_counter")).containsExactly("1001", "1");
    }

    @Test
    void testsArgumentsOfTheKernelsOwnFunction() {
        Transcript gdb =
                trace("""
                trace vfs_read if count > 100 && file->f_inode->i_ino != 0
                actions
                collect count
                end
                """, "dd if=/dev/zero of=/dev/null bs=4321 count=3; dd if=/dev/zero of=/dev/null bs=99 count=3");

        assertThat(gdb.values("count").stream().map(Long::valueOf).toList())
                .allMatch(count -> count > 100)
                .filteredOn(count -> count == 4321)
                .hasSize(3);
    }

    @Test
    void testsALocalInTheMiddleOfTheKernelsOwnFunction() {
        // The line "if (ret > 0) {", which is the same distance into the function in both kernels.
        String line = gdb().run("info line vfs_read").matches("Line (\\d+)").stream()
                .map(first -> "fs/read_write.c:" + (Integer.parseInt(first) + 22))
                .findFirst()
                .orElseThrow();

        Transcript gdb = trace(
                "trace " + line + " if ret == 4321\nactions\ncollect ret\nend",
                "dd if=/dev/zero of=/dev/null bs=4321 count=3");

        assertThat(gdb.values("ret")).as(gdb.text()).containsExactly("4321", "4321", "4321");
    }

    @Test
    void collectsTheSchedulersLocalAtTheSiteOfSchedSwitch() {
        Transcript gdb = trace(
                """
                strace *%s if __schedule::rq->nr_running >= 4
                actions
                collect __schedule::rq->nr_running, __schedule::rq->cpu == $cpu_id, $_sdata
                end
                passcount 5
                """.formatted(site("sched:sched_switch@__schedule")),
                "for i in 1 2 3 4 5; do taskset 2 timeout 1 yes >/dev/null & done; wait");

        assertThat(gdb.values("__schedule::rq->nr_running")).hasSize(5).allMatch(count -> Integer.parseInt(count) >= 4);
        assertThat(gdb.values("__schedule::rq->cpu == $cpu_id")).containsOnly("1");
        assertThat(gdb.values("$_sdata")).allMatch(text -> text.startsWith("\"prev_comm="));
    }

    @Test
    void aSavedTraceNeedsNoWordOfKaslr() {
        Path file = Scratch.path("kaslr.tf");
        String address = gdb().run("print/x &vfs_read").matches("= (0x\\w+)").getFirst();
        Transcript live = lab.trace(
                gdb(),
                """
                trace *%s if count == 4321
                actions
                collect count, init_task.comm, runqueues.cpu, $bt
                end
                """.formatted(address),
                "taskset 2 dd if=/dev/zero of=/dev/null bs=4321 count=1",
                "tsave " + file);

        Transcript saved = Tracegate.plainGdb(
                lab.tools(),
                "file %s\ntarget tfile %s\ntfind start\ntdump\nbt\nprint/x &vfs_read"
                        .formatted(lab.guest().vmlinux(), file));

        assertThat(saved.text())
                .as("%s: %s", kernel, live)
                .contains("count = 4321", "init_task.comm = \"swapper/0", "runqueues.cpu = 1")
                .containsSubsequence("vfs_read (", "ksys_read (", dispatcher());
    }

    @Test
    void refusesWhatGdbCompilesWronglyAndSaysHowToRephrase() {
        assertThat(lab.start(gdb(), "tvariable $v\ntrace vfs_read\nactions\nteval $v = jiffies_64\nend")
                        .text())
                .contains("write '$v = (long) jiffies_64'");
    }

    private String dispatcher() {
        return lab.tools() == Toolchain.ARM64 ? "do_el0_svc (" : "do_syscall_64 (";
    }

    private String site(String id) {
        return gdb().run("pipe info static-tracepoint-markers | grep -F '" + id + " '")
                .matches(" (0x\\w+) in \\w+ at \\S+:\\d+")
                .getFirst();
    }

    private LiveGdb gdb() {
        return lab.outside();
    }

    private Transcript trace(String definitions, String workload) {
        return lab.trace(gdb(), definitions, workload);
    }
}
