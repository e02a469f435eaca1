package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.platform.linux.ProcessStatus;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** Each scope traces its own processes, while another workload makes the same calls outside it. */
class ScopesIT {
    private static final String COUNT = """
            trace CALLS
            tstart
            shell %s
            tstop
            monitor stats
            """;

    @Test
    void pidCoversAllThreadsOfEachProcessAndNoOther() throws IOException {
        Path first = Scratch.namedPipe();
        Path second = Scratch.namedPipe();
        Path done = Scratch.namedPipe();
        Process threads =
                Workload.start("wait", first.toString(), "threads", "100", "orphan", "1000", "tell", done.toString());
        Process calls = Workload.start("wait", second.toString(), "calls", "7", "tell", done.toString());
        try {
            String steps = "WORKLOAD calls 5000 tell %s wait %s tell %s wait %s".formatted(first, done, second, done);

            assertThat(frames(List.of("--pid", "" + threads.pid(), "--pid", "" + calls.pid()), steps))
                    .isEqualTo(207);
        } finally {
            threads.destroy();
            calls.destroy();
        }
    }

    @Test
    void childrenCoversOrphansAndEarlierChildrenButNoOutsider() throws IOException {
        Path early = Scratch.namedPipe();
        Path outside = Scratch.namedPipe();
        Path done = Scratch.namedPipe();
        Process outsider = Workload.start("wait", outside.toString(), "calls", "5000", "tell", done.toString());
        try {
            Transcript gdb =
                    Tracegate.gdb(Workload.script("shell WORKLOAD wait %s calls 30 tell %s &\n".formatted(early, done)
                            + COUNT.formatted("WORKLOAD orphan 4 tell %s wait %s tell %s wait %s"
                                    .formatted(early, done, outside, done))));

            assertThat(gdb.stat("frames")).isEqualTo(34);
        } finally {
            outsider.destroy();
        }
    }

    @Test
    void cgroupCoversItsDescendantGroups() throws IOException {
        Path root = Path.of(
                Outcome.of("findmnt", "-nfo", "TARGET", "-t", "cgroup2").out().strip());
        Path group = Files.createDirectory(
                root.resolve("tracegate-test-" + ProcessHandle.current().pid()));
        Path inner = Files.createDirectory(group.resolve("inner"));
        try {
            String steps = "WORKLOAD calls 5000; echo $$ > %s/cgroup.procs; WORKLOAD calls 12".formatted(inner);

            assertThat(frames(List.of("--cgroup", group.toString()), steps)).isEqualTo(12);
        } finally {
            Files.delete(inner);
            Files.delete(group);
        }
    }

    @Test
    void inScopeTellsOfAnyTaskAndOfNoOtherPointer() throws IOException {
        String probe =
                "trace syscalls:sys_enter_getppid --collect 'in_scope(current) as own, in_scope(current->real_parent) as parent,"
                        + " in_scope((struct task_struct *) 8) as none' --format json ";
        assertThat(Json.lines(
                        Tracegate.typed(probe + "-- sh -c 'sh -c true; true'").out()))
                .extracting(hit -> hit.get("values").toString())
                .containsExactly("{own=1, parent=0, none=0}", "{own=1, parent=1, none=0}");
        CommandsIT.assertComplains(
                Tracegate.typed("trace syscalls:sys_enter_getppid --if 'in_scope(pid)' -- true"),
                "this is int, and no task");
    }

    @Test
    void idsAreThoseOfTheCallersPidNamespace() {
        Path go = Scratch.namedPipe();
        Path done = Scratch.namedPipe();
        Path script = Scratch.write("namespace.gdb", Workload.script("""
                trace CALLS
                actions
                collect $current_task_pid
                end
                tstart
                shell WORKLOAD calls 5 tell %s wait %s
                tstop
                DUMP_ALL
                """.formatted(go, done)));

        Outcome outcome = Outcome.of(
                "unshare",
                "--pid",
                "--fork",
                "--kill-child",
                "--mount-proc",
                "sh",
                "-c",
                "%s wait %s calls 2 tell %s & %s gdb --pid $! -- -nx -batch -x %s"
                        .formatted(Workload.PROGRAM, go, done, Tracegate.LAUNCHER, script));

        assertThat(new Transcript(outcome.out()).values("$current_task_pid"))
                .as(outcome.err())
                .containsExactly("2", "2");
    }

    private static long frames(List<String> scope, String steps) {
        return Tracegate.gdb(scope, Workload.script(COUNT.formatted(steps))).stat("frames");
    }

    @Test
    void tracesAUserWhoseIdHasItsTopBitSet() throws IOException {
        Process sleeper =
                new ProcessBuilder("setpriv", "--reuid=4000000000", "sh", "-c", "echo; exec sleep 60").start();
        try {
            assertThat(sleeper.getInputStream().read()).isEqualTo('\n');
            Outcome outcome = Tracegate.run(
                    "trace",
                    "syscalls:sys_enter_exit_group",
                    "--if",
                    "uid > 2147483648",
                    "--collect",
                    "uid",
                    "--",
                    "setpriv",
                    "--reuid=4000000000",
                    "true");

            assertThat(outcome.out()).as(outcome.err()).contains("uid=4000000000");
            assertThat(ProcessStatus.of(sleeper.pid()).orElseThrow().effectiveUser())
                    .isEqualTo((int) 4_000_000_000L);
        } finally {
            sleeper.destroy();
        }
    }
}
