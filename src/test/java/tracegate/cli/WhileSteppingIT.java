package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.LiveGdb;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** while-stepping with --user, against gdbserver, which really steps. */
class WhileSteppingIT {
    private static final Path PROGRAM = Scratch.compile("followed.c", "stepped", "-g", "-O0", "-no-pie");

    private static final String DUMP = """
            tfind start
            while $trace_frame != -1
            printf "frame at %#lx\\n", $pc
            tdump
            tfind
            end
            """;

    private static String stepping(String where, int count, String collected) {
        return "trace %s\nactions\ncollect $rip\nwhile-stepping %d\ncollect $rip, %s\nend\nend\n"
                .formatted(where, count, collected);
    }

    private static Transcript ours(String work, String definitions, String afterwards) throws IOException {
        try (WaitingProgram program = new WaitingProgram(PROGRAM, work)) {
            LiveGdb gdb = new LiveGdb(Tracegate.LAUNCHER + " gdb --user --pid " + program.pid() + " -- -nx 2>&1");
            try {
                assertThat(gdb.run(definitions + "tstart\ntstatus").text()).contains("Trace is running");
                program.release();
                return gdb.run(afterwards);
            } finally {
                gdb.quit();
            }
        }
    }

    private static List<String> dumped(Transcript gdb) {
        return gdb.matches("(?m)^[ >]*((?:frame at|size =|total =|\\$rax =|\\$rip =) .*)$");
    }

    @Test
    void aFunctionWithNoCallsGivesTheFramesOfGdbserver() throws IOException {
        String definitions =
                stepping(Scratch.lineOf("followed.c", "counting") + " if size == 3", 35, "$rax, size, total");
        Transcript peer = Tracegate.plainGdb("""
                set sysroot
                file %1$s
                target remote | gdbserver - %1$s validate
                tbreak main
                continue
                %2$sbreak finished
                tstart
                continue
                tstop
                %3$s""".formatted(PROGRAM, definitions, DUMP));

        assertThat(dumped(peer)).as(peer.text()).hasSize(2 + 35 * 5).contains("total = 4");
        assertThat(dumped(ours("validate", definitions, "tstop\n" + DUMP))).isEqualTo(dumped(peer));
    }

    @Test
    void itStepsOverCallsAndEndsWithItsOwnCall() throws IOException {
        Transcript gdb = ours(
                "descend",
                stepping(Scratch.lineOf("followed.c", "own") + " if level == 2 && token == 1", 500, "level, token"),
                "tstop\nmonitor stats\n" + DUMP.replace("tdump", "info symbol $pc\ntdump"));

        assertThat(gdb.stat("hits (condition held)")).isEqualTo(50);
        assertThat(gdb.stat("frames") % 50).isZero();
        assertThat(gdb.matches("(?m)^(\\w+) .*in section"))
                .hasSizeGreaterThan(1000)
                .containsOnly("descend");
        // At the last instruction the frame pointer is the caller's again.
        assertThat(gdb.values("level")).containsOnly("2", "<unavailable>");
        assertThat(gdb.values("token")).containsOnly("1", "<unavailable>");
    }

    @Test
    void aPassCountEndsTheRunAfterItsStepsAndASavedTraceHasThem() throws IOException {
        Path file = Scratch.path("stepped.tf");
        Transcript gdb = ours(
                "descend",
                stepping(Scratch.lineOf("followed.c", "own") + " if token == 1", 6, "level") + "passcount 2\n",
                "tstatus\ntsave " + file);
        Transcript saved =
                Tracegate.plainGdb("file %s\ntarget tfile %s\ninfo tracepoints\n%s".formatted(PROGRAM, file, DUMP));

        assertThat(gdb.text()).contains("Trace stopped by tracepoint 1", "Collected 14 trace frames");
        assertThat(saved.text()).contains("while-stepping 6");
        assertThat(saved.values("level")).hasSize(12).containsOnly("3", "2");
    }
}
