package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Packets;

/** Sudden ends, and kernels that hold something back. */
@Tag("all")
class HostileMachineIT {
    private static final String LEFT_BEHIND =
            "grep -c 'bpf_prog_.*_tg_' /proc/kallsyms; mount -t debugfs none /sys/kernel/debug;"
                    + " cat /sys/kernel/debug/kprobes/list /sys/kernel/debug/tracing/enabled_functions /sys/kernel/debug/tracing/set_event | wc -l;"
                    + " umount /sys/kernel/debug/tracing /sys/kernel/debug; grep -c tracefs /proc/mounts; true";

    @AutoClose
    private static Lab lab;

    @BeforeAll
    static void boot() {
        lab = new Lab("6.12", "sysctl.net.core.bpf_jit_kallsyms=1");
    }

    @Test
    void nothingStaysAfterKillNine() {
        LiveGdb gdb = lab.inside("--children");
        lab.start(
                gdb,
                "trace do_futex\nactions\nteval $kret = 0\nend\n"
                        + "trace vfs_read\ntrace vfs_write if $rsp != 0\ntrace on_sched_switch\nactions\ncollect $_sdata\nend");
        assertThat(lab.shell(LEFT_BEHIND).lines().limit(2)).noneMatch("0"::equals);

        lab.shell(
                "kill -9 $(pidof java); for i in $(seq 100); do grep -q 'bpf_prog_.*_tg_' /proc/kallsyms || break; usleep 100000; done;"
                        + " for i in $(seq 100); do ps -o args | grep -q '[-]:tracegate/' || break; usleep 100000; done");

        assertThat(lab.shell(LEFT_BEHIND + "; ls /tmp | grep -c tracegate-; true"))
                .isEqualTo("0\n0\n0\n0\n");
        gdb.quit();
    }

    @Test
    void nothingStaysAfterTheLinkDrops() {
        String address = lab.shell("grep ' vfs_read$' /proc/kallsyms").substring(0, 16);
        String wire = Stream.of("QStartNoAckMode", "QTinit", "QTDP:1:" + address + ":E:0:0", "QTStart", "qTStatus")
                .map(Packets::frame)
                .collect(joining());

        String replies = lab.shell("echo '" + wire + "' | tracegate serve; sleep 1");

        assertThat(Packets.replies(replies).getLast()).startsWith("T1");
        assertThat(lab.shell(LEFT_BEHIND)).isEqualTo("0\n0\n0\n");
    }

    @Test
    void hiddenKallsymsIsNamed() {
        lab.shell("sysctl -w kernel.kptr_restrict=2");
        try {
            assertBothName(lab, "XDG_CACHE_HOME=/tmp/fresh ", "kptr_restrict");
        } finally {
            lab.shell("sysctl -w kernel.kptr_restrict=0");
        }
    }

    @Test
    void lockdownIsNamed() {
        try (Lab locked = new Lab("6.1", "")) {
            locked.shell("echo confidentiality > /sys/kernel/security/lockdown");

            assertBothName(locked, "", "lockdown");
        }
    }

    private static void assertBothName(Lab where, String environment, String cause) {
        Guest.Result doctor = where.guest().run(environment + "tracegate doctor");
        Guest.Result trace = where.guest().run(environment + "tracegate trace sched:sched_process_exit -- true");

        assertThat(List.of(doctor.status(), trace.status())).containsOnly(1);
        assertThat(doctor.out()).containsPattern("FAILED .*(\n.*)?" + cause);
        assertThat(trace.err()).contains(cause, "remedy: ");
    }
}
