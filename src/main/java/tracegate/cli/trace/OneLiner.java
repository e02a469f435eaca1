package tracegate.cli.trace;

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
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.StackNaming;
import tracegate.engine.tables.RunningTables;
import tracegate.output.export.DatumText;
import tracegate.output.export.HitWriter;
import tracegate.output.recording.Recorder;
import tracegate.plan.TracePlan;
import tracegate.plan.follow.Follower;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.request.Scope;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SpareDescriptors;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;
import tracegate.platform.support.Text;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.TracedText;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.unwind.UserStacks;

/** The run of a {@code trace} command. */
public final class OneLiner {
    private final TracePlan trace;
    private final Destination output;
    private final List<String> words;
    private final LiveTarget target;
    private final OptionalInt process;
    private final Relay relay = new Relay();

    /** {@code words} are those of the command to start, if any. */
    public OneLiner(TracePlan trace, Destination output, List<String> words, LiveTarget target) {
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
            Messages.note("placing " + Text.count(trace.plan().probes().size(), "probe")
                    + ", which slow every call of the functions that are followed");
        }
        Runnable checkpoint = () -> {
            if (interrupted.isDone()) {
                throw new CancellationException();
            }
        };
        try (SpareDescriptors spares = new SpareDescriptors();
                LiveRun run = target.tracer()
                        .prepare(trace.plan(), OneLinerPlans.rulesOn(target), relay, _ -> checkpoint.run());
                UserStacks stacks = trace.needsProcesses() ? followProcesses() : null) {
            checkpoint.run();
            LiveNames names = new LiveNames(target.space(), target.symbols(), process, Optional.ofNullable(stacks));
            RunningTables tables = new RunningTables(trace, run, names, text()::of, output.top());
            Supervisor supervisor = new Supervisor(
                    run,
                    relay,
                    interrupted,
                    new Report(run, tables, () -> stacks == null ? List.of() : stacks.gaps(), trace.request()));
            connectOutput(run, names, tables, supervisor);
            process.ifPresent(pid -> supervisor.endWhen(() -> !Files.exists(Path.of("/proc/" + pid + "/exe"))));
            run.warnings().forEach(Messages::note);
            run.begin();
            trace.request().timing().length().ifPresent(supervisor::endAfter);
            if (interrupted.isDone()) {
                supervisor.seeThrough();
                return 0;
            }
            if (words.isEmpty()) {
                Messages.note("tracing "
                        + trace.plan().probes().values().stream()
                                .map(PlannedProbe::where)
                                .distinct()
                                .collect(joining(", "))
                        + "; Ctrl-C ends it");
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
                        || (output.usesStandardOutput(trace.request()) && StandardStreams.isOutputClosed());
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
                && trace.request().stopperOf(status).isEmpty();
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
            output.tables(standard, trace.request(), text(), tables.size() > 1).ifPresent(tables::writeTo);
        } catch (IOException e) {
            throw Output.standardFailed(e);
        }
        receivers.add(tables);
        if (output.usesStandardOutput(trace.request())) {
            supervisor.dependsOnReader(
                    standard, output.recordsToStandardOutput() && output.kept().isPresent());
        }
        relay.start(
                trace.needsProcesses()
                        ? new StackNaming(
                                run.probes().stream().map(ProbeInfo::layout).toList(), names)
                        : UnaryOperator.identity(),
                receivers,
                periodsOf(trace.request().timing()));
    }

    /** All but the period that the run ends with. */
    private static Relay.Periods periodsOf(TraceRequest.Timing timing) {
        return timing.period()
                .map(each -> new Relay.Periods(
                        each,
                        timing.length()
                                .map(all -> Math.ceilDiv(all.toNanos(), each.toNanos()) - 1)
                                .orElse(Long.MAX_VALUE)))
                .orElse(Relay.Periods.NONE);
    }
}
