package tracegate.gdb.launch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import tracegate.gdb.rsp.Client;
import tracegate.gdb.rsp.Stub;
import tracegate.gdb.session.Session;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.UnixConnection;
import tracegate.platform.linux.UnixListener;
import tracegate.platform.support.PrivateFiles;
import tracegate.platform.support.TemporaryDirectory;

/** Where a GDB that this process starts finds the stub: a private directory, removed once GDB has connected. */
final class Rendezvous implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(50);

    private final TemporaryDirectory directory = TemporaryDirectory.create();
    private final UnixListener listener = new UnixListener(directory.path().resolve("socket"));
    private boolean closed;

    /** A GDB script that loads the symbols and connects. */
    Path script(List<String> symbolCommands, Optional<Glue> glue) {
        List<String> lines = new ArrayList<>(List.of("set sysroot"));
        lines.addAll(symbolCommands);
        glue.ifPresent(wanted -> lines.addAll(wanted.install(directory.path())));
        lines.add("target remote " + listener.path());
        PrivateFiles.write(scriptFile(), (String.join("\n", lines) + "\n").getBytes(UTF_8));
        return scriptFile();
    }

    /** Serves the GDB until it disconnects. */
    void serve(Process gdb, Session session, Client client) {
        await(
                gdb,
                connection -> new Stub(session, client, connection.input(), connection.output(), System.err).serve());
    }

    /** Hands GDB's connection to the server, or returns at once if GDB ends without connecting. */
    void await(Process gdb, Consumer<UnixConnection> server) {
        while (gdb.isAlive()) {
            Optional<UnixConnection> accepted = listener.accept(POLL);
            if (accepted.isPresent() && !isFrom(gdb, accepted.get())) {
                accepted.get().close();
            } else if (accepted.isPresent()) {
                close();
                try (UnixConnection connection = accepted.get()) {
                    server.accept(connection);
                }
                return;
            }
        }
    }

    /** The stub may be root's while the directory is the user's. A wrapper script makes GDB a descendant. */
    private static boolean isFrom(Process gdb, UnixConnection connection) {
        return ProcessStatus.of(connection.peer().pid()).stream()
                .flatMap(ProcessStatus::lineage)
                .anyMatch(process -> process.process() == gdb.pid());
    }

    private Path scriptFile() {
        return directory.path().resolve("connect.gdb");
    }

    @Override
    public synchronized void close() {
        if (!closed) {
            closed = true;
            listener.close();
            directory.close();
        }
    }
}
