package tracegate.gdb.launch;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.platform.linux.Caller;
import tracegate.platform.linux.Capability;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.Programs;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.linux.UnixConnection;
import tracegate.platform.support.Failure;

/** A stub that runs under sudo, so that GDB, with its scripts and shell commands, does not have to. */
public final class SudoStub implements AutoCloseable {
    private static final String LAUNCHER = "tracegate.launcher";

    private final Process process;
    private final Thread messages;

    /** Starts the stub with the options of {@code serve}. sudo asks for the password on the terminal itself. */
    SudoStub(List<String> options) {
        List<String> command =
                new ArrayList<>(List.of("sudo", "--", System.getProperty(LAUNCHER), "serve", SudoProtocol.OPTION));
        command.addAll(options);
        try {
            process = Caller.ofThisProcess()
                    .restoreEnvironment(new ProcessBuilder(command))
                    .start();
        } catch (IOException e) {
            throw Failure.of("cannot start sudo", e, "run Tracegate as root");
        }
        // With no stream of its own on the terminal, sudo leaves the keyboard to GDB.
        messages = Thread.ofPlatform().daemon().start(() -> copy(process.getErrorStream(), System.err));
    }

    /** Whether this user needs it, and can be asked for a password. */
    public static boolean isCalledFor() {
        return ProcessStatus.self().effectiveUser() != 0
                && !ProcessStatus.self().has(Capability.CAP_BPF)
                && StandardStreams.isErrorTerminal()
                && System.getProperty(LAUNCHER) != null
                && Programs.find("sudo").isPresent();
    }

    /** Empty if sudo or the stub gave up, which they have then explained. */
    Optional<SymbolFiles> symbols(Path directory) {
        try {
            return Optional.of(SudoProtocol.take(process.getInputStream(), directory));
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    /** Carries the protocol both ways until GDB disconnects. */
    void relay(Process gdb, UnixConnection connection) {
        try {
            SudoProtocol.nameDebugger(gdb, process.getOutputStream());
        } catch (IOException e) {
            throw Failure.of("the stub under sudo has ended", e, "run 'sudo tracegate doctor'");
        }
        Thread.ofPlatform().daemon().start(() -> copy(process.getInputStream(), connection.output()));
        copy(connection.input(), process.getOutputStream());
    }

    private static void copy(InputStream from, OutputStream to) {
        byte[] buffer = new byte[1 << 16];
        try {
            for (int count = from.read(buffer); count >= 0; count = from.read(buffer)) {
                to.write(buffer, 0, count);
                to.flush();
            }
        } catch (IOException _) {
            // One end of the connection has gone, which closes the other end too.
        }
    }

    /** The stub ends when its input does. */
    @Override
    public void close() {
        try {
            process.getOutputStream().close();
            process.waitFor();
            messages.join();
        } catch (IOException _) {
            // The stub has ended already.
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
        }
    }
}
