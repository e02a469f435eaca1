package tracegate.cli;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.gdb.launch.StubServer;
import tracegate.gdb.launch.SudoProtocol;

@Command(
        name = "serve",
        description = "The bare stub, for 'target remote | tracegate serve'.",
        footerHeading = Main.EXAMPLES,
        footer = {"  tracegate serve --socket /run/tracegate.sock --pid 4242"})
final class ServeCommand implements Runnable {
    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(
            names = "--socket",
            paramLabel = "PATH",
            description = "Listen on this Unix socket, for one GDB after another, rather than on stdin and stdout.")
    @Nullable
    Path socket;

    @Option(names = SudoProtocol.OPTION, hidden = true)
    boolean handover;

    @Override
    public void run() {
        StubServer server = new StubServer(options.choice());
        if (socket != null) {
            server.onSocket(socket);
        } else if (handover) {
            server.underSudo();
        } else {
            server.onStandardStreams();
        }
    }
}
