package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.math.BigInteger;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tracegate.engine.host.Host;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** The ways to show a value, and collected expressions that GDB's compiler got wrong, at this kernel's own events. */
class ShowingIT {
    private static final String FILE = "current->files->fdt->fd[fd]";

    @Test
    void aPathCrossesMountsAndServesInAConditionToo() {
        List<Map<String, Object>> hits = hits(
                "syscalls:sys_enter_close",
                "comm == \"cat\" && fd > 2 && path(%s) ~ \"*/stat\"".formatted(FILE),
                "path(%s), path(%1$s->f_path.dentry), path(current->fs->root), path(current->files->fdt->fd[1]), pid"
                        .formatted(FILE),
                "cat /etc/passwd /proc/self/stat | wc");

        assertThat(hits).hasSize(1);
        Object pid = hits.getFirst().get("pid");
        assertThat(hits.getFirst().values())
                .containsExactly("/proc/" + pid + "/stat", "/" + pid + "/stat", "/", "pipefs", pid);
    }

    @Test
    void aLongPathIsComparedWholeAndOneTooDeepIsUnavailable() throws IOException {
        Path longOne = Files.createDirectories(
                        Scratch.path("n".repeat(255)).resolve(("m".repeat(200) + "/").repeat(10)))
                .toRealPath();
        Path deep = Files.createDirectories(Scratch.path("deep").resolve("d/".repeat(70)));

        assertThat(hits(
                        "syscalls:sys_exit_chdir",
                        "strlen(path(current->fs->pwd)) == "
                                + longOne.toString().length(),
                        "path(current->fs->pwd)",
                        "cd " + longOne))
                .containsExactly(
                        Map.of("path(current->fs->pwd)", longOne.toString().substring(0, 256) + "..."));
        assertThat(hits("syscalls:sys_exit_chdir", "1", "path(current->fs->pwd)", "cd " + deep)
                        .getFirst())
                .containsEntry("path(current->fs->pwd)", null);
    }

    @Test
    void showsACommandLine() {
        List<Map<String, Object>> hits = hits(
                "syscalls:sys_enter_execve",
                "filename == \"/bin/true\"",
                "argv(argv)",
                "/bin/true 'a b' ''; /bin/true $(seq 100); /bin/true $(printf %02000d 0)");

        assertThat(hits.get(0)).containsEntry("argv(argv)", List.of("/bin/true", "a b", ""));
        assertThat(hits.get(1).get("argv(argv)").toString())
                .startsWith("[/bin/true, 1, 2, ")
                .endsWith(", 62, ...]");
        assertThat(hits.get(2)).containsEntry("argv(argv)", List.of("/bin/true", "0".repeat(1014) + "..."));
    }

    @Test
    void showsBuffersOfAGivenLength() {
        assertThat(hits(
                                "syscalls:sys_enter_write",
                                "count == 5",
                                "str(buf, count - 2), bytes(buf, count), str(buf, -1), hex(-(int) count)",
                                "printf 'hi\\377\\0!'")
                        .getFirst()
                        .values())
                .containsExactly("hi\\xff", "6869ff0021", "", "0xfffffffb");
    }

    @Test
    void namesErrorsSystemCallsAndFunctions() {
        assertThat(hits(
                        "raw_syscalls:sys_exit",
                        "regs->orig_ax == SYS_chdir",
                        "errno(ret), syscall(regs->orig_ax)",
                        "cd /no/such 2>&1; cd /"))
                .containsSubsequence(
                        Map.of("errno(ret)", "ENOENT", "syscall(regs->orig_ax)", "chdir"),
                        Map.of("errno(ret)", "0", "syscall(regs->orig_ax)", "chdir"));
        assertThat(hits(
                        "timer:hrtimer_start",
                        "hrtimer->function == &hrtimer_wakeup",
                        "sym(hrtimer->function)",
                        "sleep 0.1"))
                .contains(Map.of("sym(hrtimer->function)", "hrtimer_wakeup"));
    }

    @Test
    void showsTheAddressesOfAConnectionByTheRecordsFields() throws IOException {
        try (java.net.ServerSocket server = new java.net.ServerSocket(0, 1, InetAddress.getByName("127.0.0.9"))) {
            String connect = "exec 3<> /dev/tcp/127.0.0.9/" + server.getLocalPort();

            assertThat(hits(
                                    "sock:inet_sock_set_state",
                                    "dport == %d && newstate == TCP_SYN_SENT".formatted(server.getLocalPort()),
                                    "ip(daddr), ip(daddr_v6), ip(sk->__sk_common.skc_daddr), ntohs(sk->__sk_common.skc_dport)",
                                    connect)
                            .getFirst()
                            .values())
                    .containsExactly("127.0.0.9", "::ffff:127.0.0.9", "127.0.0.9", server.getLocalPort());
            assertThat(hits("syscalls:sys_enter_connect", "uservaddr->sa_family == AF_INET", "ip(uservaddr)", connect))
                    .containsExactly(Map.of("ip(uservaddr)", "127.0.0.9"));
        }
    }

    @Test
    void collectsWhatGdbsCompilerGotWrongOrCrashedOn() throws IOException {
        String start = "(current->mm ? current->mm->start_stack : 0)";
        Map<String, Object> hit = hits(
                        "syscalls:sys_exit_chdir",
                        "sizeof(current->tgid) == 4 && current->mm != NULL",
                        start
                                + ", current->mm->start_stack, current->signal->pids[PIDTYPE_TGID]->numbers[0].nr == current->tgid, $v = ret, ((unsigned char *) hrtimer_wakeup)[0], per_cpu(runqueues, cpu).cpu == cpu",
                        "cd /no/such 2>&1")
                .getFirst();
        int firstByte;
        try (Host host = new Host()) {
            firstByte = Byte.toUnsignedInt(host.memory()
                    .read(host.kernel().kallsyms().address("hrtimer_wakeup").orElseThrow(), 1)[0]);
        }

        assertThat(hit.get(start)).isInstanceOf(Long.class);
        assertThat(hit.values()).containsExactly(hit.get(start), hit.get(start), 1, -2, firstByte, 1);
    }

    @Test
    void aRecordingKeepsThemForEveryReader() {
        String file = Scratch.path("shown.tg").toString();
        String ctf = Scratch.path("ctf").toString();
        Outcome live = Tracegate.run(
                "trace",
                "syscalls:sys_enter_execve",
                "--collect",
                "filename, argv(argv), sym(hrtimer_wakeup), current, comm, *(char *) &__start_rodata",
                "--format",
                "json",
                "-o",
                file,
                "--",
                "/bin/true",
                "x");
        Tracegate.run("export", file, "--to", "ctf", "-o", ctf);

        assertThat(Tracegate.run("export", file, "--to", "json", "-o", "-").out())
                .isEqualTo(live.out())
                .contains("hrtimer_wakeup\"");
        assertThat(Outcome.of("babeltrace2", ctf).out())
                .contains(
                        "argv_argv = [ [0] = \"/bin/true\", [1] = \"x\" ]", "sym_hrtimer_wakeup = \"hrtimer_wakeup\"");
        assertThat(Tracegate.run("export", file, "--to", "perfetto", "-o", "-").out())
                .contains("\"current\":\"0x"
                        + new BigInteger(Json.column(live.out(), "current")
                                        .getFirst()
                                        .toString())
                                .toString(16) + "\"");
        assertThat(Tracegate.gdb(List.of("--replay", file), "tfind 0\ntdump").text())
                .containsPattern("filename = 0x\\w+ \"/bin/true\"")
                .contains("argv(argv) = {\"/bin/true\", \"x\"}", "sym(hrtimer_wakeup) = hrtimer_wakeup");
    }

    private static List<Map<String, Object>> hits(String event, String condition, String collected, String script) {
        Outcome outcome = Tracegate.run(
                "trace",
                event,
                "--if",
                condition,
                "--collect",
                collected,
                "--format",
                "json",
                "--",
                "bash",
                "-c",
                "(" + script + ") > /dev/null; true");
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return Json.lines(outcome.out()).stream()
                .map(line -> Json.members(line.get("values")))
                .toList();
    }
}
