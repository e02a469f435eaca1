package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.CallQuestions;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** The hits of system calls, and how their values read. */
class SystemCallsIT {
    private static final String CLIENT = """
            import os, socket, sys
            server = socket.create_server(("127.0.0.1", 0))
            client = socket.create_connection(server.getsockname())
            gone = os.open(sys.argv[1], os.O_CREAT | os.O_WRONLY | 0x40000000, 0o640)
            os.unlink(sys.argv[1])
            pair = socket.socketpair()
            for fd in client.fileno(), gone, pair[0].fileno():
                os.write(fd, b"seventeen bytes\\r\\n")
            print("#", client.getsockname()[1], server.getsockname()[1], os.getppid(), *[os.fstat(end.fileno()).st_ino for end in pair])
            """;

    private static List<String> valuesIn(Outcome outcome) {
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return outcome.out()
                .lines()
                .filter(line -> line.contains("syscalls:"))
                .map(line -> line.replaceFirst(".*syscalls:", ""))
                .toList();
    }

    @Test
    void theHitsAreThoseOfTheKernelsEvents() {
        Outcome outcome = Tracegate.typed("trace '%s' --by probe '%s' --by probe --format json -- %s"
                .formatted(CallQuestions.ENTRIES, CallQuestions.EXITS, CallQuestions.PROGRAM));

        assertThat(CallQuestions.countsIn(outcome.out())).isEqualTo(CallQuestions.KERNELS_COUNTS);
    }

    @Test
    void aPatternOfEveryCallHasThoseHitsToo() {
        Outcome outcome = Tracegate.typed("trace 'syscalls:*' --by probe --format json -- " + CallQuestions.PROGRAM);

        assertThat(CallQuestions.countsIn(outcome.out())).containsAllEntriesOf(CallQuestions.KERNELS_COUNTS);
    }

    @Test
    void a32BitCallHasItsOwnNameAndArguments() {
        Outcome outcome = Tracegate.typed("trace " + CallQuestions.NARROW + " -- " + CallQuestions.PROGRAM + " narrow");

        CallQuestions.assertNarrowCallsAreNamed(outcome.out(), outcome.err());
    }

    @Test
    void textDecodesAndARecordingPrintsTheSame() {
        Path file = Scratch.path("gone");
        Path recording = Scratch.path("run.tg");
        Outcome outcome =
                Tracegate.typed("""
                trace syscalls:sys_enter_connect --if 'ip(uservaddr) == "127.0.0.0/8" && ip(uservaddr) != "127.0.0.2" && "::1" != ip(uservaddr)'
                syscalls:sys_enter_openat --if 'flags & 0x40000000' --collect 'dfd, flags, (int) flags, mode, ppid'
                syscalls:sys_exit_write --if 'count == 17 && elapsed < 5s' --collect 'path(fd), $args'
                --format text -o %s -- /usr/bin/python3 -I %s %s""".replace('\n', ' ').formatted(recording, Scratch.write("client.py", CLIENT), file));

        String[] truth =
                new Transcript(outcome.out()).matches("(?m)^# (.*)").getFirst().split(" ", -1);
        String written = " buf=\"seventeen bytes\\r\\n\" count=17";
        assertThat(valuesIn(outcome))
                .containsExactly(
                        "sys_enter_connect: fd=4 uservaddr=127.0.0.1:%s addrlen=16".formatted(truth[1]),
                        "sys_enter_openat: dfd=AT_FDCWD flags=O_WRONLY|O_CREAT|O_CLOEXEC|0x40000000 (int) flags=1074266177 mode=0640 ppid="
                                + truth[2],
                        "sys_exit_write: path(fd)=TCP:127.0.0.1:%s->127.0.0.1:%s fd=4".formatted(truth[0], truth[1])
                                + written,
                        "sys_exit_write: path(fd)=\"%s (deleted)\" fd=5".formatted(file) + written,
                        "sys_exit_write: path(fd)=UNIX:%s->%s fd=6".formatted(truth[3], truth[4]) + written);
        assertThat(valuesIn(Tracegate.run("export", recording.toString(), "--to", "text", "-o", "-")))
                .isEqualTo(valuesIn(outcome));
    }

    @Test
    void anExitShowsNothingThatTheCallDidNotFillOrHasOverwritten() {
        Path script = Scratch.write("cut.py", """
            import ctypes, select, socket
            server = socket.create_server(("::1", 0), family=socket.AF_INET6)
            ctypes.CDLL(None).getsockname(server.fileno(), ctypes.create_string_buffer(b"x" * 40), ctypes.byref(ctypes.c_int(16)))
            select.select([server], [], [], 0.01)
            """);

        Outcome outcome = Tracegate.typed(
                "trace 'syscalls:sys_exit_{getsockname,pselect6}' --collect '$args' -- /usr/bin/python3 -I " + script);

        assertThat(valuesIn(outcome))
                .map(line -> line.replaceAll("0x\\w+", "ADDRESS"))
                .contains(
                        "sys_exit_pselect6: n=4 inp=ADDRESS outp=NULL exp=NULL tsp=ADDRESS sig=ADDRESS",
                        "sys_exit_getsockname: fd=3 usockaddr=AF_INET6 usockaddr_len=[28]");
    }

    @Test
    void jsonKeepsNumbersUnlessTheyAreShown() {
        Outcome outcome = Tracegate.typed(
                "trace syscalls:sys_exit_flock --if 'fd == 78' --collect 'cmd, show(cmd), ret, (show((ret))) as why, show(1 + 2)' --format json -- %s narrow"
                        .formatted(CallQuestions.PROGRAM));

        assertThat(Json.lines(outcome.out()))
                .singleElement()
                .extracting("values")
                .isEqualTo(
                        Map.of("cmd", 2, "show(cmd)", "LOCK_EX", "ret", -9, "why", "-9 (EBADF)", "show(1 + 2)", "3"));
    }

    @Test
    void tablesHaveNamesAndTimes() {
        Path recording = Scratch.path("tables.tg");
        Outcome outcome = Tracegate.typed("""
                trace syscalls:sys_exit_flock --by 'cmd, ret' --stats '1500us + 1ms'
                syscalls:sys_enter_flock --hist '$clock - ($clock - 600000) + 0ms' --bucket 1ms -o %s -- %s narrow""".replace('\n', ' ').formatted(recording, CallQuestions.PROGRAM));

        assertThat(outcome.out().replaceAll(" +", " "))
                .contains(" 1 2.50ms 2.50ms 2.50ms 2.50ms LOCK_EX -9 (EBADF)", "0ns .. 1.00ms 2 |");
        assertThat(Tracegate.run("export", recording.toString(), "--to", "text", "-o", "-")
                        .out())
                .isEqualToIgnoringWhitespace(outcome.out());
    }

    @Test
    void theKernelsOwnTypesAndWhatAnEventNamesAreDecoded() {
        Outcome outcome = Tracegate.typed("""
                trace syscalls:sys_enter_write --collect 'current->files->fdt->fd[1]->f_inode->i_mode as mode'
                --collect 'current->files->fdt->fd[1]->f_inode->i_rdev as device, (fmode_t) 6 as how, (blk_opf_t) 0x801 as request, (gfp_t) 0xcc0 as gfp'
                -- sh -c 'echo > /dev/null'""".replace('\n', ' '));

        assertThat(valuesIn(outcome))
                .containsExactly(
                        "sys_enter_write: mode=S_IFCHR|0666 device=1:3 how=FMODE_WRITE|FMODE_LSEEK request=REQ_OP_WRITE|REQ_SYNC gfp=GFP_KERNEL");
        assertThat(Tracegate.typed(
                                "trace timer:hrtimer_start --if 'comm == \"sleep\"' --collect REC-\\>mode -- sleep 0.01")
                        .out())
                .containsPattern("REC->mode=(REL|ABS)");
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', textBlock = """
        ip(uservaddr) == "10.0.0"    ; this is no IP address or network
        ip(uservaddr) == "::1/129"   ; this is no IP address or network
        addrlen > 1.5ns              ; a time is a whole number of nanoseconds
        show(fd) == 1                ; show is a way to show a value
        """)
    void aMistakeIsNamed(String condition, String problem) {
        Outcome outcome = Tracegate.run("explain", "syscalls:sys_enter_connect", "--children", "--if", condition);

        assertThat(outcome.err()).contains(problem, "remedy:");
    }
}
