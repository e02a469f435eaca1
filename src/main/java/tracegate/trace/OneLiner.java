package tracegate.trace;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import tracegate.debuginfo.DebugServers;
import tracegate.export.DatumText;
import tracegate.export.HitWriter;
import tracegate.follow.Follower;
import tracegate.frames.Relay;
import tracegate.linux.ProcessStatus;
import tracegate.linux.SpareDescriptors;
import tracegate.linux.StandardStreams;
import tracegate.probe.scope.Scope;
import tracegate.recording.Recorder;
import tracegate.run.LiveNames;
import tracegate.run.LiveRun;
import tracegate.run.LiveTarget;
import tracegate.run.ProbeInfo;
import tracegate.run.StackNaming;
import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.run.Tracepoint;
import tracegate.support.Messages;
import tracegate.support.Output;
import tracegate.support.Text;
import tracegate.unwind.UserStacks;
import tracegate.values.HitDecoder;
import tracegate.values.TracedText;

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

    /**
     * Gives the exit status: the traced command's, if that is what ended the run.
     *
     * @throws CancellationException if it is interrupted before the run begins
     */
    public int run(CompletableFuture<?> interrupted) {
        if (!trace.followed().isEmpty()) {
            Messages.note("placing " + Text.count(trace.plan().tracepoints().size(), "probe")
                    + ", which slow every call of the functions that are followed");
        }
        Runnable checkpoint = () -> {
            if (interrupted.isDone()) {
                throw new CancellationException();
            }
        };
        try (SpareDescriptors spares = new SpareDescriptors();
                LiveRun run = target.tracer().prepare(trace.plan(), relay, checkpoint);
                UserStacks stacks = trace.needsProcesses() ? followProcesses() : null) {
            checkpoint.run();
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
            if (interrupted.isDone()) {
                supervisor.seeThrough();
                return 0;
            }
            if (words.isEmpty()) {
                Messages.note("tracing "
                        + trace.plan().tracepoints().stream()
                                .map(Tracepoint::where)
                                .distinct()
                                .collect(joining(", ")) + "; Ctrl-C ends it");
                supervisor.seeThrough();
                return 0;
            }
            spares.release();
            try (TracedCommand command = new TracedCommand(words, target.filter())) {
                supervisor.endOn(command.exit());
                supervisor.atEnd(_ -> {
                    if (command.exit().isDone() && !interrupted.isDone()) {
                        mentionSurvivors();
                    }
                });
                Status last = supervisor.seeThrough();
                boolean wasCutShort = last.stop().orElse(null) instanceof Stop.PassCount
                        || (output.usesStandardOutput(trace.spec()) && StandardStreams.isOutputClosed());
                return wasCutShort ? 0 : command.statusUnless(interrupted);
            }
        }
    }

    private void mentionSurvivors() {
        List<ProcessStatus> survivors = target.filter().running();
        if (!survivors.isEmpty()) {
            ProcessStatus first = survivors.getFirst();
            Messages.note(
                    "the trace has ended with its command, which left %s running (%s%s/%d); to trace that too, have the command wait for it"
                            .formatted(
                                    survivors.size() == 1 ? "a process" : survivors.size() + " processes",
                                    survivors.size() == 1 ? "" : "the first is ",
                                    TracedText.oneLine(first.name()),
                                    first.process()));
        }
    }

    private UserStacks followProcesses() {
        DebugServers servers = target.choice().files().servers();
        return switch (trace.needsEveryProcess()
                ? new Scope.Everything()
                : target.choice().scope()) {
            case Scope.Everything _ -> UserStacks.ofEveryProcess(servers);
            case Scope.Processes(List<Integer> pids) -> UserStacks.ofProcesses(pids, servers);
            case Scope.Cgroup(Path directory) -> UserStacks.ofCgroup(directory, servers);
            case Scope.Children _ -> UserStacks.ofChildren(servers);
        };
    }

    private boolean hasReachedCount(Status status) {
        return status.stop().orElse(null) instanceof Stop.PassCount
                && trace.spec().stopperOf(status).isEmpty();
    }

    private DatumText text() {
        return new DatumText(target.space()::eventText);
    }

    private void connectOutput(LiveRun run, LiveNames names, RunningTables tables, Supervisor supervisor) {
        StandardOutput standard = new StandardOutput();
        List<Relay.Receiver> receivers = new ArrayList<>();
        RunningRecording recording = new RunningRecording(trace, output, target, run);
        Optional<Recorder> recorder = output.recording().map(file -> recording.start(file, standard, names));
        recorder.ifPresent(started -> {
            recording.connect(started, supervisor, tables);
            receivers.add(trace.followed().isEmpty() ? started : Trails.withHitsOnly(started, run.probes()));
        });
        try {
            HitDecoder decoder = new HitDecoder(trace.schemas(run.probes()), names);
            Optional<HitWriter> lines = output.lines(standard, text());
            Trails trails = new Trails(
                    new Follower(trace.followed(), run.probes(), decoder, names),
                    lines,
                    recorder,
                    () -> hasReachedCount(run.statusSoFar()));
            receivers.add(new Printer(decoder, lines, trace, tables, trails));
            output.tables(standard, trace.spec(), text(), tables.size() > 1).ifPresent(tables::writeTo);
        } catch (IOException e) {
            throw Output.standardFailed(e);
        }
        receivers.add(tables);
        if (output.usesStandardOutput(trace.spec())) {
            supervisor.dependsOnReader(
                    standard, output.recordsToStandardOutput() && output.kept().isPresent());
        }
        relay.start(
                trace.needsProcesses()
                        ? new StackNaming(
                                run.probes().stream().map(ProbeInfo::layout).toList(), names)
                        : UnaryOperator.identity(),
                receivers,
                trace.spec().timing().periods());
    }
}
