package tracegate.recipes;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Lab;

@OnEachKernel
@Tag("recipes")
class ProcessRecipesIT {
    private final Lab lab;

    ProcessRecipesIT(String kernel) {
        lab = Causes.on(kernel);
    }

    @Test
    void execs() {
        Answer answer = Answer.of(lab, "execs", "causes execs; /bin/echo $(seq 1000 1059) > /dev/null");

        assertThat(answer.where("file", "/bin/true").show("parent", "arguments"))
                .containsExactly(answer.facts().getFirst() + " [true, , two words, é]");
        assertThat(answer.where("file", "/bin/echo").show("arguments"))
                .containsExactly(IntStream.range(1000, 1060)
                        .mapToObj(Integer::toString)
                        .collect(joining(", ", "[/bin/echo, ", "]")));
        assertThat(answer.show("file")).doesNotContain("/no/such");
    }

    @Test
    void forks() {
        Answer answer = Answer.of(lab, "forks", "causes forks").where("parent", "causes");

        assertThat(answer.total("count")).isEqualTo(25);
        assertThat(answer.numbers("time")).hasSizeGreaterThan(1).doesNotHaveDuplicates();
    }

    @Test
    void signals() {
        Answer answer = Answer.of(lab, "signals", "causes signals").where("comm", "causes");
        long self = answer.facts().getFirst();

        assertThat(answer.show("signal", "to", "name", "from", "result"))
                .startsWith(
                        "SIGUSR1 " + self + " causes process sent",
                        "SIGUSR2 " + self + " causes process ignored",
                        "SIGHUP " + self + " causes process sent",
                        "SIGHUP " + self + " causes process already pending",
                        "SIGTERM 4000000 ESRCH",
                        "SIGWINCH 1 EPERM");
        assertThat(answer.where("signal", "SIGCHLD").show("name", "from")).containsExactly("sh kernel");
    }

    @Test
    void syscalls() {
        Answer answer = Answer.of(lab, "syscalls --top 100", "exec causes syscalls");
        Answer entries = answer.where("event", "raw_syscalls:sys_enter");
        Answer slept = answer.where(row -> row.containsKey("max")).where("call", "clock_nanosleep");

        assertThat(entries.where("call", "chdir").numbers("count")).containsExactly(7L);
        assertThat(entries.where("program", "causes").total("count")).isBetween(508L, 560L);
        assertThat(entries.where(row -> row.containsKey("call")).show("call").getFirst())
                .isEqualTo("getppid");
        assertThat(answer.where(row -> row.containsKey("error")).show("call", "error", "count"))
                .contains("chdir ENOENT 7")
                .noneMatch(row -> row.matches("(getppid|rt_sigreturn|-1) .*"));
        assertThat(slept.total("max")).isBetween(300_000L, answer.facts().getFirst());
    }

    @Test
    void sleeps() {
        Answer answer = Answer.of(lab, "sleeps", "causes sleeps");

        assertThat(answer.show("comm", "error")).containsExactly("causes 0");
        assertThat(answer.total("microseconds"))
                .isBetween(300_000L, answer.facts().getFirst());
    }

    @Test
    void capabilities() {
        Answer answer = Answer.of(lab, "capabilities", "causes capabilities");

        assertThat(answer.truth().lines()).hasSize(3).containsOnly("chroot -1 EPERM");
        assertThat(answer.where("capability", "CAP_SYS_CHROOT").show("comm", "result", "audited", "count"))
                .containsExactly("causes denied yes 3", "causes granted yes 1");
    }

    @Test
    void setuids() {
        Answer answer = Answer.of(lab, "setuids", "causes setuids").where("comm", "causes");

        assertThat(answer.truth()).isEqualTo("setuid -1 EPERM\n");
        assertThat(answer.show("uid", "ruid", "euid", "suid", "error", "real", "effective", "before", "after"))
                .containsExactly("1000 1001 0 0 1000 1001", "5 1001 1001", "7 EPERM 1000 1001", "-1 1000 0 1000 1000");
    }

    @Test
    void oom() {
        Answer answer = Answer.of(lab, "oom", """
                cd /sys/fs/cgroup; echo +memory > cgroup.subtree_control; mkdir small; echo 20M > small/memory.max
                sh -c 'echo 0 > small/cgroup.procs; exec causes hog' 2> /dev/null || true
                rmdir small; dmesg | grep -o 'Killed process.*total-vm:[0-9]*' | tail -n 1
                """);

        assertThat(answer.show("comm", "victim", "name", "mapped_kib", "cause"))
                .containsExactly("causes %d causes %d Memory cgroup out of memory"
                        .formatted(answer.facts().getFirst(), answer.facts().getLast()));
    }

    @Test
    void swapins() {
        lab.shell("dd if=/dev/zero of=/root/swap bs=1M count=16; mkswap /root/swap; swapon /root/swap");
        try {
            Answer answer = Answer.of(lab, "swapins", """
                    cd /sys/fs/cgroup; echo +memory > cgroup.subtree_control; mkdir swapper; cd swapper
                    grep pswpin /proc/vmstat; sh -c 'echo 0 > cgroup.procs; exec causes swapins'; grep pswpin /proc/vmstat
                    cd ..; rmdir swapper
                    """);

            assertThat(answer.where("comm", "causes").total("count"))
                    .isGreaterThan(500)
                    .isEqualTo(answer.facts().getLast() - answer.facts().getFirst());
        } finally {
            lab.shell("swapoff /root/swap; rm /root/swap");
        }
    }

    @Test
    void strace() {
        Answer answer = Answer.of(lab, "strace", "causes opens")
                .where("comm", "causes")
                .where(row -> row.get("call").toString().startsWith("open"));

        assertThat(answer.show("filename", "ret"))
                .hasSize(3)
                .isEqualTo(answer.truth()
                        .lines()
                        .map(line -> line.replaceFirst(" \\w+$", ""))
                        .toList());
    }

    @Test
    void slowCalls() {
        Answer answer =
                Answer.of(lab, "slow-calls --if 'comm == \"usleep\" && elapsed > 200ms'", "usleep 1000; usleep 400000");

        assertThat(answer.show("call")).containsExactly("clock_nanosleep");
        assertThat(answer.total("elapsed")).isGreaterThanOrEqualTo(400_000_000);
    }
}
