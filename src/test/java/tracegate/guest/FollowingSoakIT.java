package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Toolchain;
import tracegate.testing.Transcript;

/** Hundreds of probes inside the VFS and the network stack, with no scope and full preemption, and then kill -9. */
@OnEachKernel(except = {"6.12", "arm64-7"})
@Tag("all")
class FollowingSoakIT {
    private static final Duration LENGTH = Duration.ofSeconds(Integer.getInteger("soak.seconds", 60));
    private static final Duration PATIENCE = Duration.ofMinutes(20);

    /** Over a thousand probes, each of which takes a real-time kernel more than a second to remove. */
    private static final Duration PATIENCE_FOR_REMOVAL = Duration.ofHours(1);

    private static final String START = """
            mount -t debugfs debugfs /sys/kernel/debug; mount -t tracefs tracefs /sys/kernel/tracing
            mkdir /tmp/www; dd if=/dev/urandom of=/tmp/www/file bs=1k count=64; httpd -p 8080 -h /tmp/www
            tracegate trace vfs_write --lines --calls 1 do_sys_openat2%return --if 'ret < 0' --calls 2 \\
                tcp_sendmsg --calls 2 tcp_v4_rcv%return --if 'elapsed > 0' --lines net_rx_action --calls 1 \\
                WATCHPOINT --format json > /tmp/trails 2> /tmp/said &
            echo $! > /tmp/tracer
            until grep -q 'Ctrl-C' /tmp/said; do kill -0 $! || { cat /tmp/said >&2; exit 1; }; sleep 1; done
            """;

    /** The command keeps the run going after the origin is found. */
    private static final String CAUSES = """
            tracegate trace syscalls:sys_exit_openat --if 'ret == -ENOENT' --origin --unscoped \\
                vfs_read --contrast 'ret > 4096' --calls 1 --unscoped \\
                'any:struct sk_buff:{ip_*,tcp_v4_*,net:*}' --track --unscoped --if 'packet(object, "tcp port 8080")' --collect 'packet(object)' \\
                -- sh -c 'touch /tmp/begun; exec sleep 1000000' > /tmp/causes 2> /tmp/said-of-causes &
            until [ -e /tmp/begun ]; do kill -0 $! || { cat /tmp/said-of-causes >&2; exit 1; }; sleep 1; done
            """;

    private static final String WORK = """
            for cpu in 1 2; do
                taskset $cpu sh -c 'for i in 1 2 3; do wget -qO /tmp/got$$ http://127.0.0.1:8080/file
                    cmp /tmp/got$$ /tmp/www/file || echo differs; cat /nothing 2> /dev/null; done' &
            done
            wait
            cd /sys/devices/system/cpu/cpu1; echo 0 > online; echo 1 > online
            """;

    private static final String STEPPING = """
            set circular-trace-buffer on
            trace *vfs_read
            actions
            while-stepping 30
            collect $regs
            end
            end
            """;

    private final String kernel;

    FollowingSoakIT(String kernel) {
        this.kernel = kernel;
    }

    @Test
    void theKernelStaysWellAndNothingIsLeft() {
        try (Lab lab = new Lab(kernel, "preempt=full")) {
            LiveGdb gdb = lab.inside("");
            Guest.Result start = lab.guest()
                    .run(
                            START.replace(
                                    "WATCHPOINT",
                                    lab.tools() == Toolchain.X86_64 ? "'watch:*(long *) &jiffies' --by '$bt'" : ""),
                            PATIENCE);
            assertThat(start.status()).as(start.err()).isZero();
            Guest.Result causes = lab.guest().run(CAUSES, PATIENCE);
            assertThat(causes.status()).as(causes.err()).isZero();
            assertThat(gdb.run(STEPPING + "tstart\ntstatus", PATIENCE).text()).contains("Trace is running");

            Instant end = Instant.now().plus(LENGTH);
            do {
                assertThat(lab.guest().run(WORK, PATIENCE).out()).isEmpty();
            } while (Instant.now().isBefore(end));

            // The output of so slow a guest lags behind.
            lab.guest()
                    .run(
                            "until grep -q tcp_sendmsg_locked /tmp/trails && grep -q tcp_v4_rcv /tmp/trails && grep -q 'TCP 127' /tmp/causes; do sleep 5; done",
                            PATIENCE);
            Transcript stepped = gdb.run("monitor stats", PATIENCE);
            System.out.printf(
                    "%s%s%s",
                    lab.shell("cat /tmp/said /tmp/said-of-causes; wc -l /tmp/trails"),
                    lab.shell("grep -c incomplete /tmp/trails || true"),
                    stepped);
            assertThat(stepped.stat("frames")).isGreaterThan(10 * stepped.stat("hits (condition held)"));
            assertThat(lab.shell("cat /tmp/trails"))
                    .contains(
                            "\"function\":\"tcp_sendmsg_locked\"",
                            "\"error\":\"ENOENT\"",
                            "\"function\":\"tcp_v4_rcv\"");
            assertThat(lab.shell("wc -l < /sys/kernel/debug/kprobes/list").strip())
                    .hasSizeGreaterThan(2);

            // The kernel takes the probes out one by one, which on a real-time kernel takes a grace period each.
            System.out.print(lab.guest().run("""
                    killall -9 java
                    left() {
                        { grep -h 'bpf_prog_.*_tg_\\|tracegate/' /proc/kallsyms /sys/kernel/tracing/kprobe_events
                          cat /sys/kernel/debug/kprobes/list; } | grep -c .
                    }
                    seconds=0
                    while now=$(left); do
                        [ "$now" = "$before" ] || { before=$now; progress=$seconds; }
                        [ $((seconds - progress)) -lt 200 ] || break
                        sleep 5; seconds=$((seconds + 5))
                    done
                    echo "gone after $seconds s"
                    """, PATIENCE_FOR_REMOVAL).out());

            assertThat(lab.shell("cat /sys/kernel/debug/kprobes/list /sys/kernel/tracing/kprobe_events"))
                    .isEmpty();
            assertThat(lab.heldDescriptors("bpf-\\|perf_event")).isZero();
            assertThat(lab.shell("grep -c 'bpf_prog_.*_tg_' /proc/kallsyms || true")
                            .strip())
                    .isEqualTo("0");
            assertThat(lab.guest().kernelLog()).doesNotContainPattern("WARNING:|BUG:|Oops|Call [Tt]race");
        }
    }
}
