package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Calls;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Transcript;

/** Hooks that would break the kernel, or lose or misplace its hits without a word. */
@OnEachKernel
class UnharmedKernelIT {
    private static final String RETURN = "\nactions\nteval $kret = 0\nend\n";
    private static final String PARAMETERS = "/sys/module/tracegate_test/parameters/";

    private final Lab lab;

    UnharmedKernelIT(String kernel) {
        this.lab = Calls.into(Lab.on(kernel));
    }

    @Test
    @Tag("x86")
    void aColdPartHasNoReturnProbe() {
        String cold =
                lab.shell("grep ' tracegate_test_rejoin.cold' /proc/kallsyms").substring(0, 16);

        assertThat(lab.start(gdb(), "trace *0x" + cold + RETURN).text())
                .contains("is jumped to, not called", "No trace has been run");
    }

    @Test
    void aFunctionThatNeverReturnsGetsNoHookThatCouldNotBeFreed() {
        assertThat(lab.start(gdb(), "trace do_exit" + RETURN).text()).contains("do_exit never returns");
        assertThat(lab.heldDescriptors("bpf[-_]link")).isEqualTo(linksOfScopes());
    }

    @ParameterizedTest
    @Tag("x86")
    @CsvSource({
        "rejoin_place, $rax, 2 4",
        "rejoin_place, $cpu_number, 2 2",
        "loop_place, $rcx, 3 2 1 3 2 1 3 2 1 3 2 1",
        "call_place, $rax, 1 2 3 4"
    })
    void anInstructionThatAKprobeWouldBreakIsTracedAnotherWay(String place, String value, String expected) {
        String address =
                lab.shell(drive("hazards 1") + "; cat " + PARAMETERS + place).strip();

        // The kernel waits a moment before it turns a kprobe into a jump.
        Transcript gdb = lab.trace(
                gdb(),
                "trace *%s\nactions\ncollect %s\nend".formatted(address, value),
                "echo 0 > " + PARAMETERS + "hazard_sum; sleep 1; " + drive("hazards 4"));

        assertThat(lab.shell("cat " + PARAMETERS + "hazard_sum")).isEqualTo(1011 + 13 + 1013 + 15 + 4 * 3 + "\n");
        assertThat(gdb.values(value)).as(gdb.text()).containsExactly(expected.split(" ", -1));
    }

    @Test
    void sixtyCallsThatAreAsleepAtOnceAllReturn() {
        Transcript gdb = lab.trace(
                gdb(),
                "trace do_futex if $current_task_pid > 0 && *(int *) &current->comm == 0x6c6c6163" + RETURN,
                "calls futex",
                "");

        assertThat(gdb.stat("frames")).isEqualTo(60);
        assertThat(lab.shell(
                        "mkdir -p /tmp/t && mount -t tracefs none /tmp/t && cat /tmp/t/kprobe_events; umount /tmp/t"))
                .isEmpty();
    }

    @Test
    void aFunctionOfTheBpfSystemCallIsInItsOwnStack() {
        Transcript gdb = lab.trace(
                gdb(), "trace bpf_prog_load\nactions\ncollect $bt\nend", "calls bpf", "tfind 0\nmonitor stack");

        assertThat(gdb.text()).containsSubsequence("#0  bpf_prog_load", "#1  __sys_bpf+");
    }

    @Test
    void aModulesFunctionIsNotTakenForItsNamesake() {
        lab.load("ipip");
        lab.load("sit");
        String address = lab.shell("grep ' ipip_rcv\t\\[ipip]' /proc/kallsyms").substring(0, 16);
        lab.shell(
                "ip tunnel add inner mode ipip local 127.0.0.1 remote 127.0.0.2 && ip address add 192.0.2.1/24 dev inner && ip link set inner up"
                        + " && ip tunnel add outer mode ipip local 127.0.0.2 remote 127.0.0.1 && ip link set outer up");
        try {
            Transcript gdb = lab.trace(gdb(), "trace *0x" + address, "ping -c 1 -W 1 192.0.2.2; true", "");

            assertThat(gdb.stat("frames")).as(gdb.text()).isEqualTo(1);
        } finally {
            lab.shell("ip tunnel del inner; ip tunnel del outer; rmmod sit ipip");
        }
    }

    @Test
    void aRunWithNoHitNamesAFunctionThatIsInlinedInItsCallers() {
        assertThat(lab.trace(gdb(), "trace do_sys_open", "calls open", "").text())
                .contains("no hits: nothing calls do_sys_open directly", "--vmlinux");
    }

    /** Stubs with --children, which other tests may have left, each follow forks. */
    private int linksOfScopes() {
        return Integer.parseInt(
                lab.shell("ps -o args | grep -c '[j]ava.*--children' || true").strip());
    }

    private LiveGdb gdb() {
        return lab.inside("");
    }
}
