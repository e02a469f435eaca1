package tracegate.trace;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import tracegate.export.HitWriter;
import tracegate.frames.Relay;
import tracegate.gdb.launch.SymbolFiles;
import tracegate.linux.StandardStreams;
import tracegate.recording.IncludedFile;
import tracegate.recording.Metadata;
import tracegate.recording.Recorder;
import tracegate.run.LiveNames;
import tracegate.run.LiveRun;
import tracegate.run.LiveTarget;
import tracegate.run.ProbeInfo;
import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.support.Messages;
import tracegate.support.Output;
import tracegate.values.HitDecoder;
import tracegate.values.HitSchema;

/** The run of a {@code trace} command. */
public final class OneLiner {
    private final ProbeSpec probe;
    private final Destination output;
    private final List<String> words;
    private final LiveTarget target;
    private final CompiledQuery query;
    private final OptionalInt process;
    private final Relay relay = new Relay();

    /** {@code words} are those of the command to start, if any. */
    public OneLiner(ProbeSpec probe, CompiledQuery query, Destination output, List<String> words, LiveTarget target) {
        this.probe = probe;
        this.query = query;
        this.output = output;
        this.words = words;
        this.target = target;
        this.process = target.choice().process();
    }

    /** Gives the exit status: the traced command's, if that is what ended the run. */
    public int run(CompletableFuture<?> interrupted) {
        try (LiveRun run = target.tracer().prepare(query.plan(), relay)) {
            Supervisor supervisor = new Supervisor(run, relay, interrupted);
            List<HitSchema> schemas = query.schemas(run.probes());
            connectOutput(run, schemas, supervisor);
            process.ifPresent(pid -> supervisor.endWhen(() -> !Files.exists(Path.of("/proc/" + pid + "/exe"))));
            run.warnings().forEach(Messages::note);
            run.begin();
            if (words.isEmpty()) {
                Messages.note("tracing " + schemas.getFirst().title() + "; Ctrl-C ends it");
                supervisor.seeThrough();
                return 0;
            }
            try (TracedCommand command = new TracedCommand(words, target.filter())) {
                supervisor.endOn(command.exit());
                Status last = supervisor.seeThrough();
                boolean wasCutShort = last.stop().orElse(null) instanceof Stop.PassCount
                        || (output.usesStandardOutput() && StandardStreams.isOutputClosed());
                return wasCutShort ? 0 : command.statusUnless(interrupted);
            }
        }
    }

    private void connectOutput(LiveRun run, List<HitSchema> schemas, Supervisor supervisor) {

        LiveNames names = new LiveNames(target.space(), target.symbols(), process);
        List<Relay.Receiver> receivers = new ArrayList<>();
        List<HitWriter> writers = output.writers(!probe.collects().isEmpty(), target.space());
        if (output.recording().isPresent()) {
            Recorder recorder = record(output.recording().get(), run.probes(), schemas, names);
            Progress progress =
                    new Progress(run, recorder, output.format().isEmpty() && StandardStreams.isErrorTerminal());
            supervisor.everyTick(progress);
            supervisor.atEnd(progress::finish);
            receivers.add(recorder);
        }
        if (!writers.isEmpty()) {
            receivers.add(new Printer(new HitDecoder(schemas, names), writers));
        }
        if (output.usesStandardOutput()) {
            supervisor.dependsOnReader();
        }
        relay.start(receivers);
    }

    private Recorder record(Path file, List<ProbeInfo> probes, List<HitSchema> schemas, LiveNames names) {
        LiveOrigin system = new LiveOrigin(target, SymbolFiles.of(target), probes, process.isEmpty());
        Metadata metadata = new Metadata(
                system.origin(),
                probe.condition(),
                query.isConditionKnownToGdb(),
                query.plan().tracepoints().getFirst().script().passCount(),
                query.plan().variables(),
                IntStream.range(0, probes.size())
                        .mapToObj(i -> new Metadata.Location(
                                probes.get(i).address(), probes.get(i).hook(), schemas.get(i)))
                        .toList());
        List<IncludedFile> files = system.files();
        return Recorder.start(Output.open(file, output.replace()), file.toString(), metadata, names, files);
    }
}
