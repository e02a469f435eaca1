package tracegate.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** {@code serve --socket}: who may connect, and runs that outlive their GDB. */
class SocketIT {
    @TempDir
    Path directory;

    private Path socket;
    private Path go;
    private Path done;
    private Process workload;
    private Process stub;
    private String connect;

    @BeforeEach
    void start() throws IOException {
        socket = directory.resolve("stub");
        go = Scratch.namedPipe();
        done = Scratch.namedPipe();
        workload = Workload.start(
                "wait",
                go.toString(),
                "calls",
                "100",
                "tell",
                done.toString(),
                "wait",
                go.toString(),
                "calls",
                "3",
                "tell",
                done.toString());
        Path symbols = Scratch.path("symbols");
        Tracegate.run("symbols", "-o", symbols.toString());
        connect = "file %s\ntarget remote %s\n".formatted(symbols, socket);
        stub = new ProcessBuilder(
                        "sh",
                        "-c",
                        "umask 0; exec \"$0\" \"$@\"",
                        Tracegate.LAUNCHER,
                        "serve",
                        "--pid",
                        "" + workload.pid(),
                        "--socket",
                        socket.toString())
                .start();
        assertThat(stub.errorReader(UTF_8).readLine()).contains("listening");
    }

    @AfterEach
    void stop() {
        workload.destroy();
        stub.destroy();
        stub.onExit().join();
    }

    @Test
    void aNewGdbFindsTheTracepointsVariablesAndFrames() {
        Tracegate.plainGdb(Workload.script(connect + """
                set disconnected-tracing on
                set circular-trace-buffer on
                set trace-buffer-size 600
                tvariable $n = 1000
                trace on_sched_process_exec
                strace *CALLS
                actions
                teval $n += 1
                collect regs->si
                end
                tstart
                disconnect
                """));
        letWorkloadGoOn();

        Transcript second = Tracegate.plainGdb(connect + """
                tstatus
                info tracepoints
                print $n
                disable 2
                shell echo > %s; cat %s
                tstop
                print $n
                """.formatted(go, done) + Tracegate.DUMP_ALL);

        assertThat(second.text())
                .contains(
                        "Trace is running",
                        "(of 100 created total)",
                        "trace only if " + Workload.IS_CALL,
                        "$1 = 1100",
                        "$2 = 1100");
        assertThat(second.values("regs->si")).hasSizeBetween(5, 20).last().isEqualTo("100");
    }

    @Test
    void aRunEndsWithItsGdbUnlessAskedOtherwise() {
        Tracegate.plainGdb(Workload.script(connect + "trace CALLS\ntstart\nshell kill -9 $PPID"));
        // The stub serves this GDB only once it has seen the first one go.
        Tracegate.plainGdb(connect);
        letWorkloadGoOn();

        assertThat(Tracegate.plainGdb(connect + "tstatus").text())
                .contains("Trace stopped because of disconnection", "Collected 0 trace frames");
    }

    @Test
    void theSocketIsPrivateAndChecksItsPeerAsWell() throws IOException {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(socket)))
                .isEqualTo("rw-------");
        Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwxr-xr-x"));
        Files.setPosixFilePermissions(socket, PosixFilePermissions.fromString("rw-rw-rw-"));

        Outcome stranger = Outcome.of(
                "setpriv",
                "--reuid=65534",
                "--regid=65534",
                "--clear-groups",
                "gdb",
                "-nx",
                "-batch",
                "-ex",
                "target remote " + socket);

        assertThat(stranger.status()).isNotZero();
        assertThat(stub.errorReader(UTF_8).readLine()).contains("refused a connection from user 65534");
    }

    @Test
    void aSecondStubTakesNeitherTheSocketNorAFile() {
        Path file = Scratch.write("file", "mine");
        for (Path taken : List.of(socket, file)) {
            CommandsIT.assertComplains(
                    Tracegate.run("serve", "--pid", "" + workload.pid(), "--socket", taken.toString()), "not taken");
        }
        assertThat(file).hasContent("mine");
    }

    private void letWorkloadGoOn() {
        Outcome.of(Workload.PROGRAM, "tell", go.toString(), "wait", done.toString());
    }
}
