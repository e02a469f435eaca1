package tracegate.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** tfind, tsave and static markers. */
class BrowsingIT {
    /** Frames 0, 2 and 4 are tracepoint 1's, and 1, 3 and 5 are tracepoint 2's. */
    private static final String SIX_FRAMES = """
            tvariable $n
            trace CALLS
            actions
            teval $n += 10
            collect regs->si, $n, id
            end
            trace on_sys_exit if regs->orig_ax == 157 && regs->di == 0x7ace
            actions
            collect ret
            end
            tstart
            shell WORKLOAD calls 3
            tstop
            """;

    @Test
    void findsFramesInEveryWay() {
        Transcript gdb = gdb(SIX_FRAMES + """
                tfind start
                tfind
                tfind 4
                tfind -
                tfind tracepoint 1
                tfind 0
                tfind pc
                tfind pc on_sys_exit
                tfind range on_sys_enter, on_sys_enter + 1
                tfind 0
                tfind outside on_sys_enter, on_sys_enter + 1
                tfind 6
                print $trace_frame
                tfind 5
                tfind none
                print $trace_frame
                """);

        assertThat(gdb.matches("Found trace frame (\\d+)"))
                .containsExactly("0", "1", "4", "3", "4", "0", "2", "3", "4", "0", "1", "5");
        assertThat(gdb.text()).contains("$1 = -1", "$2 = -1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"tsave", "tsave -r"})
    void plainGdbReadsASavedTrace(String save) {
        Path symbols = Scratch.path("symbols.elf");
        Path trace = Scratch.path("trace.tf");
        assertThat(Tracegate.run("symbols", "-o", symbols.toString()).status()).isZero();
        gdb(SIX_FRAMES + save + " " + trace);

        Transcript plain = Tracegate.plainGdb(
                "file %s\ntarget tfile %s\ntstatus\n%s".formatted(symbols, trace, Tracegate.DUMP_ALL));

        assertThat(plain.text()).contains("Collected 6 trace frames.");
        assertThat(plain.values("regs->si")).containsExactly("1", "2", "3");
        assertThat(plain.values("$n")).containsExactly("10", "20", "30");
        assertThat(plain.values("id")).containsExactly("157", "157", "157");
        assertThat(plain.values("ret")).containsExactly("-22", "-22", "-22");
    }

    @Test
    void aTraceWithLongDefinitionsCanStillBeRead() {
        Path trace = Scratch.path("long.tf");
        String condition =
                IntStream.range(100, 160).mapToObj(i -> " && regs->si != " + i).collect(joining());
        String collected =
                IntStream.range(0, 60).mapToObj(i -> "regs->si + " + i).collect(joining(", "));

        Transcript gdb = gdb("""
                trace CALLS%s
                actions
                collect %s
                end
                tstart %s
                shell WORKLOAD calls 1
                tstop
                tsave %s
                delete
                target tfile %s
                DUMP_ALL
                """.formatted(condition, collected, "note ".repeat(300), trace, trace));

        assertThat(gdb.values("regs->si + 59")).containsExactly("60");
    }

    @Test
    void theStubOverwritesNoFile() throws IOException {
        Path precious = Scratch.write("precious", "mine");

        assertThat(gdb(SIX_FRAMES + "tsave -r " + precious).text()).contains("will not overwrite " + precious);
        assertThat(Files.readString(precious)).isEqualTo("mine");
    }

    @Test
    void tracesAMarkerByIdAndByAddress() {
        Transcript gdb = gdb("""
                strace -m raw_syscalls:sys_enter if %1$s && regs->si == 1
                actions
                collect regs->dx
                end
                strace *on_sys_enter if %1$s && regs->si == 2
                actions
                collect regs->dx
                end
                info static-tracepoint-markers
                tstart
                shell WORKLOAD calls 3
                tstop
                DUMP_ALL
                """.formatted(Workload.IS_CALL));

        assertThat(gdb.values("regs->dx")).containsExactly("2", "4");
        assertThat(gdb.text())
                .containsPattern("raw_syscalls:sys_enter +y +0x")
                .containsPattern("sched:sched_switch +n +0x");
    }

    @Test
    void straceNeverCrashesGdbEvenForShortIds() {
        Transcript gdb = gdb("strace -m skb:kfree_skb\nstrace *on_kfree\nstrace -m sched:sched_switch\n".repeat(10)
                + "shell echo tunables=$GLIBC_TUNABLES.");

        assertThat(gdb.matches("Static tracepoint (\\d+) at")).hasSize(30);
        assertThat(gdb.text()).contains("marker \"kmem:kfree\"", "tunables=.");
    }

    @Test
    void aGdbBehindAScriptAlsoGivesItsCommandsTheUsersEnvironment() {
        Path wrapper = Scratch.write("gdb", "#!/bin/sh\ngdb \"$@\"\n");
        assertThat(wrapper.toFile().setExecutable(true)).isTrue();

        Outcome outcome = Outcome.of(
                "env",
                "TRACEGATE_GDB=" + wrapper,
                "GLIBC_TUNABLES=mine",
                "SHELL=/bin/sh",
                Tracegate.LAUNCHER,
                "gdb",
                "--children",
                "--",
                "-nx",
                "-batch",
                "-ex",
                "shell echo $GLIBC_TUNABLES $SHELL");

        assertThat(outcome.out()).contains("mine /bin/sh\n");
    }

    @Test
    void aGdbThatTracegateDidNotStartUsesTheStubThroughAPipe() {
        Path symbols = Scratch.path("symbols.elf");
        Tracegate.run("symbols", "-o", symbols.toString());

        Transcript gdb = Tracegate.plainGdb(Workload.script("""
                file %s
                target remote | %s serve --children
                strace *CALLS
                actions
                collect regs->si
                end
                tstart
                shell WORKLOAD calls 2
                tstop
                DUMP_ALL
                """.formatted(symbols, Tracegate.LAUNCHER)));

        assertThat(gdb.values("regs->si")).containsExactly("1", "2");
    }

    private static Transcript gdb(String script) {
        return Tracegate.gdb(Workload.script(script));
    }
}
