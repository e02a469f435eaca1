package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Lab.drive;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Calls;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Outcome;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** {@code tracegate gdb} with real debug information. GDB reads it slowly under emulation, so one kernel has to do. */
@Tag("guest")
class VmlinuxInGuestIT {
    private final Lab lab = Lab.on("6.1");

    /** Other tests' GDBs are not to find it. */
    @AfterEach
    void hideTheVmlinux() {
        lab.shell("rm -rf /usr/lib/debug");
    }

    @Tag("all")
    @Test
    void findsTheVmlinuxAndHasEventsSitesAndSavedTracesBesideIt() {
        lab.shell("mkdir -p /usr/lib/debug/boot && ln -s /debug/vmlinux /usr/lib/debug/boot/vmlinux-$(uname -r)");
        LiveGdb gdb = lab.inside("--module /debug/tracegate_test.ko");

        Transcript live = lab.trace(gdb, """
                strace -m tracegate_test:tracegate_test_event@tracegate_test_function if (2*counter1+3*counter2>0)
                actions
                collect (2*counter1+3*counter2)
                end
                trace on_tracegate_test_event if counter1 == 2
                actions
                collect current->comm[0], init_task.pid
                end
                """, drive("paper 2"));
        Transcript saved =
                gdb.run("tfind none\ntsave /tmp/saved.tf\ndelete\ntarget tfile /tmp/saved.tf\n" + Tracegate.DUMP_ALL);
        gdb.quit();

        for (Transcript transcript : List.of(live, saved)) {
            assertThat(transcript.values("(2*counter1+3*counter2)"))
                    .as(transcript.text())
                    .containsExactly("2", "7");
            assertThat(transcript.text()).contains("current->comm[0] = 115 's'", "init_task.pid = 0");
        }
    }

    @Tag("all")
    @Test
    void aContainerFindsTheMachinesVmlinuxAndHelpersAreFolded() {
        lab.shell(
                "mkdir -p /usr/lib/debug/boot && ln -s ../../../../debug/vmlinux /usr/lib/debug/boot/vmlinux-$(uname -r)");

        Guest.Result run = lab.guest().run("""
                TRACEGATE_NODE_ROOT=/proc/1/root unshare -m sh -c 'mount -t tmpfs none /usr/lib/debug
                    tracegate trace path_mount%return --if "ret < 0" --lines -- mount -t tmpfs -o huge=sometimes none /mnt'
                """, Duration.ofMinutes(10));

        assertThat(run.out())
                .as(run.err())
                .contains("namespace.c", "do_new_mount", "returned -22")
                .doesNotContain("err.h");
        System.out.print(run.out());
    }

    /** One run asks two questions, since reading the DWARF takes a guest most of a minute. */
    @Test
    void aConnectionHasTheLinesOfItsStackAndACallIsOneHitWhereverItIsInlinedOrSplit() {
        Guest.Result run = Calls.into(lab).guest().run("""
        tracegate trace --vmlinux /debug/vmlinux \\
            tcp_connect --if 'ntohs(sk->__sk_common.skc_dport) == 47001 && comm == "nc" && init_task.pid == 0' \\
                --if 'sk->__sk_common.skc_daddr != 0x7f000001' \\
                --collect 'sk->__sk_common.skc_dport, jiffies > 0, runqueues.cpu == cpu, $bt' \\
            getname_flags --if 'filename == "/zzz"' --sum 1 \\
            -- sh -c 'nc 127.0.0.1 47000; nc 127.0.0.1 47001; calls access; calls open'
        """, Duration.ofMinutes(5));

        assertThat(run.out())
                .as(run.err())
                .containsOnlyOnce("skc_dport=39351 jiffies > 0=1 runqueues.cpu == cpu=1")
                .containsPattern("tcp_v4_connect\\+0x\\w+ at net/ipv4/tcp_ipv4.c:\\d+");
        assertThat(run.err())
                .containsOnlyOnce("network byte order")
                .contains("ntohl(sk->__sk_common.skc_daddr)", "201 hits, 1 frame");
    }

    @Test
    void refusesTheVmlinuxOfAnotherBuild() {
        Outcome outcome = Tracegate.run(
                "gdb", "--children", "--vmlinux", lab.guest().vmlinux().toString());

        assertThat(outcome.status()).isNotZero();
        assertThat(outcome.err()).contains("build id", "remedy");
    }

    @Tag("all")
    @Test
    void readsPerCpuVariablesWithoutKaslrAndStillSeesANullPointer() {
        try (Lab unslid = new Lab("6.1", "nokaslr")) {
            Transcript gdb =
                    unslid.trace(unslid.outside(), """
                    trace tracegate_test_per_cpu
                    actions
                    collect runqueues.cpu, *(long *) 8
                    end
                    """, "taskset 2 sh -c \"%s\"".formatted(drive("per-cpu 1")));

            assertThat(gdb.text()).contains("runqueues.cpu = 1", "*(long *) 8 = <unavailable>");
        }
    }
}
