package tracegate.gdb.launch;

import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import tracegate.engine.run.LiveTarget;
import tracegate.gdb.rsp.Client;
import tracegate.gdb.rsp.KeepAlive;
import tracegate.gdb.rsp.Stub;
import tracegate.gdb.session.Session;
import tracegate.plan.request.Scope;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.Signals;
import tracegate.platform.linux.UnixConnection;
import tracegate.platform.linux.UnixListener;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;

/** A stub for a GDB that this process did not start. */
public record StubServer(LiveTarget.Choice choice) {
    public void onStandardStreams() {
        OutputStream out = Output.standard();
        KeepAlive starting = new KeepAlive(out);
        starting.setBusy(true);
        try (LiveTarget target = open();
                Session session = Session.live(target, true)) {
            Optional<ProcessStatus> gdb = ProcessStatus.self()
                    .lineage()
                    .filter(process -> process.name().contains("gdb"))
                    .findFirst();
            if (gdb.isEmpty() && choice.scope() instanceof Scope.Children) {
                throw new Failure(
                        "--children needs GDB on this machine, and no GDB started this stub", "use --pid or --cgroup");
            }
            gdb.ifPresent(process -> target.debuggerIs(process.process()));
            starting.close();
            new Stub(session, new Client(false, false), System.in, out, System.err).serve();
        }
    }

    /** For {@link SudoStub}. It shares the terminal, where Ctrl-C is meant for GDB. */
    public void underSudo() {
        OutputStream out = Output.standard();
        try (LiveTarget target = new LiveTarget(choice, LiveTarget.ModuleDwarf.NAMED);
                Session session = Session.live(target, false)) {
            int gdb = SudoProtocol.give(SymbolFiles.of(target), System.in, out);
            Signals.ignoreKeyboard();
            ProcessStatus.of(gdb).ifPresent(process -> target.filter().addOwn(process.parent()));
            target.debuggerIs(gdb);
            new Stub(session, new Client(false, true), System.in, out, System.err).serve();
        }
    }

    public void onSocket(Path path) {
        try (LiveTarget target = open();
                Session session = Session.live(target, true);
                UnixListener listener = new UnixListener(path)) {
            Runtime.getRuntime().addShutdownHook(new Thread(listener::close));
            Peers peers = Peers.allowedOn(path);
            Messages.note("listening; in GDB: target remote " + path);
            while (!Thread.currentThread().isInterrupted()) {
                listener.accept(Duration.ofHours(1)).ifPresent(connection -> serve(connection, peers, target, session));
            }
        }
    }

    private static void serve(UnixConnection connection, Peers peers, LiveTarget target, Session session) {
        try (connection) {
            UnixConnection.Peer peer = connection.peer();
            if (!peers.allows(peer.user())) {
                Messages.note("refused a connection from user " + Integer.toUnsignedString(peer.user()));
                return;
            }
            if (peer.pid() != 0) {
                target.debuggerIs(peer.pid());
            }
            new Stub(session, new Client(true, false), connection.input(), connection.output(), System.err).serve();
            target.filter().removeOwn(peer.pid());
        }
    }

    private LiveTarget open() {
        LiveTarget target = new LiveTarget(choice, LiveTarget.ModuleDwarf.NAMED);
        // Any download is better made now than while GDB waits for an answer.
        var _ = target.vmlinux();
        return target;
    }
}
