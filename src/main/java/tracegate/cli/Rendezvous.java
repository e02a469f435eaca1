package tracegate.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.linux.UnixConnection;
import tracegate.linux.UnixListener;
import tracegate.rsp.Client;
import tracegate.rsp.Stub;
import tracegate.run.Session;
import tracegate.support.Failure;
import tracegate.support.PrivateFiles;

/** Where a GDB that this process starts finds the stub: a private directory, removed once GDB has connected. */
final class Rendezvous implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(50);

    private final Path directory;
    private final UnixListener listener;

    Rendezvous() {
        try {
            directory = Files.createTempDirectory("tracegate-");
        } catch (IOException e) {
            throw Failure.of(
                    "cannot create a directory in " + System.getProperty("java.io.tmpdir"), e, "make it writable");
        }
        listener = new UnixListener(directory.resolve("socket"));
    }

    /** A GDB script that loads the symbols and connects. */
    Path script(List<String> symbolCommands) {
        List<String> lines = new ArrayList<>(List.of("set sysroot"));
        lines.addAll(symbolCommands);
        lines.add("target remote " + listener.path());
        PrivateFiles.write(scriptFile(), (String.join("\n", lines) + "\n").getBytes(UTF_8));
        return scriptFile();
    }

    /** Serves the GDB until it disconnects, or returns at once if it ends without connecting. */
    void serve(Process gdb, Session session, Client client) {
        while (gdb.isAlive()) {
            Optional<UnixConnection> accepted = listener.accept(POLL);
            if (accepted.isPresent()) {
                close();
                try (UnixConnection connection = accepted.get()) {
                    new Stub(session, client, connection.input(), connection.output(), System.err).serve();
                }
                return;
            }
        }
    }

    private Path scriptFile() {
        return directory.resolve("connect.gdb");
    }

    @Override
    public synchronized void close() {
        listener.close();
        try {
            Files.deleteIfExists(scriptFile());
            Files.deleteIfExists(directory);
        } catch (IOException e) {
            throw Failure.of("cannot remove " + directory, e, "remove it by hand");
        }
    }
}
