package tracegate.cli;

import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import tracegate.cli.trace.StandardOutput;
import tracegate.fleet.FarRequest;
import tracegate.fleet.Lifeline;
import tracegate.output.recording.RecordingStream;
import tracegate.platform.linux.Node;
import tracegate.platform.support.Failure;

/** What {@code --host} and {@code --nodes} run on each machine. The request comes on standard input, and a recording goes to standard output. */
@Command(name = "remote", hidden = true, description = "Trace for another machine's 'tracegate trace --host'.")
final class RemoteCommand implements Callable<Integer> {
    /**
     * The machine that has asked for a run.
     *
     * @param cut completes when the run is to end
     */
    record NearSide(StandardOutput standard, RecordingStream stream, CompletableFuture<?> cut) {}

    @Override
    public Integer call() {
        FarRequest request = FarRequest.readFrom(System.in);
        if (!request.version().equals(Main.version())) {
            throw new Failure(
                    "it has Tracegate " + Main.version() + ", and the machine that asks has " + request.version(),
                    "install the same version on both");
        }
        Node.callIt(request.host());
        StandardOutput standard = new StandardOutput();
        NearSide near =
                new NearSide(standard, new RecordingStream(standard, request.isKept()), Lifeline.watch(System.in));
        return TraceCommand.execute(request.recipe(), request.arguments(), Optional.of(near));
    }
}
