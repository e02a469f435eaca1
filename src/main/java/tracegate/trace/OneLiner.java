package tracegate.trace;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import tracegate.export.DatumText;
import tracegate.export.HitWriter;
import tracegate.follow.Follower;
import tracegate.frames.Relay;
import tracegate.gdb.launch.SymbolFiles;
import tracegate.linux.StandardStreams;
import tracegate.probe.scope.Scope;
import tracegate.recording.IncludedFile;
import tracegate.recording.Metadata;
import tracegate.recording.Recorder;
import tracegate.run.LiveNames;
import tracegate.run.LiveRun;
import tracegate.run.LiveTarget;
import tracegate.run.ProbeInfo;
import tracegate.run.StackNaming;
import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.support.Messages;
import tracegate.support.Output;
import tracegate.support.Text;
import tracegate.unwind.UserStacks;
import tracegate.values.HitDecoder;
import tracegate.values.HitSchema;

/** The run of a {@code trace} command. */
public final class OneLiner {
    private final CompiledTrace trace;
    private final Destination output;
    private final List<String> words;
    private final LiveTarget target;
    private final OptionalInt process;
    private final Relay relay = new Relay();

    /** {@code words} are those of the command to start, if any. */
    public OneLiner(CompiledTrace trace, Destination output, List<String> words, LiveTarget target) {
        this.trace = trace;
        this.output = output;
        this.words = words;
        this.target = target;
        this.process = target.choice().process();
    }

    /** Gives the exit status: the traced command's, if that is what ended the run. */
    public int run(CompletableFuture<?> interrupted) {
        if (!trace.followed().isEmpty()) {
            Messages.note("placing " + Text.count(trace.plan().tracepoints().size(), "probe")
                    + ", which slow every call of the functions that are followed");
        }
        try (LiveRun run = target.tracer().prepare(trace.plan(), relay);
                UserStacks stacks = trace.needsProcesses() ? followProcesses() : null) {
            LiveNames names = new LiveNames(target.space(), target.symbols(), process, Optional.ofNullable(stacks));
            RunningTables tables = new RunningTables(trace, run, names, text(), output.top());
            Supervisor supervisor = new Supervisor(
                    run,
                    relay,
                    interrupted,
                    new Report(run, tables, () -> stacks == null ? List.of() : stacks.gaps(), trace.spec()));
            connectOutput(run, names, tables, supervisor);
            process.ifPresent(pid -> supervisor.endWhen(() -> !Files.exists(Path.of("/proc/" + pid + "/exe"))));
            run.warnings().forEach(Messages::note);
            run.begin();
            trace.spec().timing().length().ifPresent(supervisor::endAfter);
            if (words.isEmpty()) {
                Messages.note("tracing "
                        + trace.plan().tracepoints().stream()
                                .map(Tracepoint::where)
                                .distinct()
                                .collect(joining(", ")) + "; Ctrl-C ends it");
                supervisor.seeThrough();
                return 0;
            }
            try (TracedCommand command = new TracedCommand(words, target.filter())) {
                supervisor.endOn(command.exit());
                Status last = supervisor.seeThrough();
                boolean wasCutShort = last.stop().orElse(null) instanceof Stop.PassCount
                        || (output.usesStandardOutput(trace.spec()) && StandardStreams.isOutputClosed());
                return wasCutShort ? 0 : command.statusUnless(interrupted);
            }
        }
    }

    private UserStacks followProcesses() {
        return switch (trace.needsEveryProcess()
                ? new Scope.Everything()
                : target.choice().scope()) {
            case Scope.Everything _ -> UserStacks.ofEveryProcess();
            case Scope.Processes(List<Integer> pids) -> UserStacks.ofProcesses(pids);
            case Scope.Cgroup(Path directory) -> UserStacks.ofCgroup(directory);
            case Scope.Children _ -> UserStacks.ofChildren();
        };
    }

    private DatumText text() {
        return new DatumText(target.space()::eventText);
    }

    private void connectOutput(LiveRun run, LiveNames names, RunningTables tables, Supervisor supervisor) {
        List<HitSchema> schemas = trace.schemas(run.probes());
        List<Relay.Receiver> receivers = new ArrayList<>();
        Optional<Recorder> recording = output.recording().map(file -> record(file, run.probes(), schemas, names));
        if (recording.isPresent()) {
            Recorder recorder = recording.get();
            Progress progress = new Progress(
                    run,
                    recorder,
                    !output.usesStandardOutput(trace.spec())
                            || Output.isStandard(output.recording().get()));
            supervisor.everyTick(progress);
            supervisor.atEnd(progress::finish);
            recorder.endWith(supervisor::shortfalls);
            supervisor.afterOutput(() -> noteKept(recorder));
            // The frames have all that a plain histogram of the whole run does.
            tables.writeTo((all, _) -> all.stream()
                    .filter(table -> table.spec().isPeriodic() || !table.spec().isPlainHistogram())
                    .forEach(recorder::write));
            receivers.add(trace.followed().isEmpty() ? recorder : Trails.withHitsOnly(recorder, run.probes()));
        }
        try {
            HitDecoder decoder = new HitDecoder(schemas, names);
            Optional<HitWriter> lines = output.lines(text());
            Trails trails = new Trails(
                    new Follower(trace.followed(), run.probes(), decoder, names),
                    lines,
                    recording,
                    () -> run.statusSoFar().stop().orElse(null) instanceof Stop.PassCount);
            receivers.add(new Printer(decoder, lines, trace, tables, trails));
            output.tables(trace.spec(), text(), tables.size() > 1).ifPresent(tables::writeTo);
        } catch (IOException e) {
            throw Failure.of("cannot write to standard output", e, "redirect it to a file");
        }
        receivers.add(tables);
        if (output.usesStandardOutput(trace.spec())) {
            supervisor.dependsOnReader();
        }
        relay.start(
                trace.needsProcesses()
                        ? new StackNaming(
                                run.probes().stream().map(ProbeInfo::layout).toList(), names)
                        : UnaryOperator.identity(),
                receivers,
                trace.spec().timing().periods());
    }

    private void noteKept(Recorder recorder) {
        recorder.framesKept().stream()
                .filter(kept -> kept < relay.delivered())
                .forEach(kept -> Messages.note("the recording has the newest " + Text.count(kept, "frame")));
    }

    private Recorder record(Path file, List<ProbeInfo> probes, List<HitSchema> schemas, LiveNames names) {
        LiveOrigin system = new LiveOrigin(target, SymbolFiles.of(target), probes, process.isEmpty());
        Metadata metadata = new Metadata(
                system.origin(),
                trace.spec().count(),
                trace.plan().variables(),
                IntStream.range(0, probes.size())
                        .mapToObj(i -> new Metadata.Location(
                                probes.get(i).address(),
                                probes.get(i).hook(),
                                schemas.get(i),
                                trace.locationOf(i).flatMap(LocatedQuery::recordedCondition),
                                trace.locationOf(i)
                                        .filter(located -> located.query().hasFrames())
                                        .isPresent()))
                        .toList());
        List<IncludedFile> files = system.files();
        Recorder recorder = Recorder.start(
                Output.open(file, output.replace()), file.toString(), metadata, names, files, output.kept());
        recorder.write(system.threads());
        return recorder;
    }
}
