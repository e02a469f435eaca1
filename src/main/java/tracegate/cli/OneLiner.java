package tracegate.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import tracegate.export.HitWriter;
import tracegate.frames.Relay;
import tracegate.linux.StandardStreams;
import tracegate.recording.IncludedFile;
import tracegate.recording.Metadata;
import tracegate.recording.Recorder;
import tracegate.run.LiveNames;
import tracegate.run.LiveRun;
import tracegate.run.ProbeInfo;
import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.values.HitDecoder;
import tracegate.values.HitSchema;

/** The run of a {@code trace} command whose expressions have been compiled. */
final class OneLiner {
    private final TraceCommand request;
    private final LiveTarget target;
    private final CompiledQuery query;
    private final OptionalInt process;
    private final Relay relay = new Relay();

    OneLiner(TraceCommand request, LiveTarget target, CompiledQuery query) {
        this.request = request;
        this.target = target;
        this.query = query;
        this.process = request.options.userProcess();
    }

    /** Gives the exit status: the traced command's, if that is what ended the run. */
    int run(CompletableFuture<?> interrupted) {
        try (LiveRun run = target.tracer().prepare(query.plan(), relay)) {
            Watch watch = new Watch(run, relay, interrupted);
            List<HitSchema> schemas = query.schemas(run.probes());
            connectOutput(run, schemas, watch);
            process.ifPresent(pid -> watch.endWhen(() -> !Files.exists(Path.of("/proc/" + pid + "/exe"))));
            run.warnings().forEach(Main::note);
            run.begin();
            if (request.command.isEmpty()) {
                Main.note("tracing " + schemas.getFirst().title() + "; Ctrl-C ends it");
                watch.seeThrough();
                return 0;
            }
            try (TracedCommand command = new TracedCommand(request.command, target.filter())) {
                watch.endOn(command.exit());
                Status last = watch.seeThrough();
                boolean wasCutShort = last.stop().orElse(null) instanceof Stop.PassCount
                        || (request.output.usesStandardOutput() && StandardStreams.isOutputClosed());
                return wasCutShort ? 0 : command.statusUnless(interrupted);
            }
        }
    }

    private void connectOutput(LiveRun run, List<HitSchema> schemas, Watch watch) {
        OutputOptions output = request.output;
        LiveNames names = new LiveNames(target.space(), process);
        List<Relay.Receiver> receivers = new ArrayList<>();
        List<HitWriter> writers = output.writers(!request.question.collects.isEmpty(), target.space());
        if (output.recording != null) {
            Recorder recorder = record(output.recording, run.probes(), schemas, names);
            Progress progress = new Progress(run, recorder, output.format == null && StandardStreams.isErrorTerminal());
            watch.everyTick(progress);
            watch.atEnd(progress::finish);
            receivers.add(recorder);
        }
        if (!writers.isEmpty()) {
            receivers.add(new Printer(new HitDecoder(schemas, names), writers));
        }
        if (output.usesStandardOutput()) {
            watch.dependsOnReader();
        }
        relay.start(receivers);
    }

    private Recorder record(Path file, List<ProbeInfo> probes, List<HitSchema> schemas, LiveNames names) {
        LiveOrigin system = new LiveOrigin(target, target.symbolFiles(), probes, process.isEmpty());
        Metadata metadata = new Metadata(
                system.origin(),
                Optional.ofNullable(request.question.condition),
                query.plan().tracepoints().getFirst().script().passCount(),
                query.plan().variables(),
                IntStream.range(0, probes.size())
                        .mapToObj(i -> new Metadata.Location(
                                probes.get(i).address(), probes.get(i).hook(), schemas.get(i)))
                        .toList());
        List<IncludedFile> files = system.files();
        return new Recorder(Output.open(file, request.output.force), file.toString(), metadata, names, files);
    }
}
