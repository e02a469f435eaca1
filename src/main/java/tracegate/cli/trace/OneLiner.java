package tracegate.cli.trace;

import static java.util.stream.Collectors.joining;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.Replanner;
import tracegate.engine.run.RunStacks;
import tracegate.engine.scope.CgroupFilter;
import tracegate.engine.tables.RunningTables;
import tracegate.fleet.Fleet;
import tracegate.output.export.DatumText;
import tracegate.plan.TracePlan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.request.ProbeRequest;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SpareDescriptors;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.result.data.TracedText;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;

/** The run of a {@code trace} command. */
public final class OneLiner {
    /** How often --retry runs a command at most. */
    public static final int MAX_RUNS = 50;

    private static final Duration OUTPUT_DELAY = Duration.ofMinutes(1);
    /** A run that only serves metrics goes on for months, and most of its idle cost is its threads' waking. */
    private static final Duration SERVICE_PAUSE = Duration.ofSeconds(2);

    private final TracePlan trace;
    private final Destination output;
    private final List<String> words;
    private final boolean isRecipe;
    private final boolean retries;
    private final LiveTarget target;
    private final FirstPlan first;
    private final Relay relay = new Relay();

    /** {@code words} are the command to start, if there is one. */
    public OneLiner(FirstPlan first, Destination output, List<String> words, boolean isRecipe, boolean retries) {
        this.retries = retries;
        this.isRecipe = isRecipe;
        this.first = first;
        this.trace = first.plan();
        this.output = output;
        this.words = words;
        this.target = first.target();
    }

    /**
     * Gives the exit status: the traced command's, if that is what ended the run.
     *
     * @throws CancellationException if it is interrupted before the run begins
     */
    public int run(CompletableFuture<?> interrupted) {
        if (trace.request().probes().stream()
                .anyMatch(probe -> probe.following().isAny())) {
            Messages.note("placing " + Text.count(trace.plan().probes().size(), "probe")
                    + ", which slow every call of the functions that are followed");
        }
        try (SpareDescriptors spares = new SpareDescriptors();
                LiveRun run = place(interrupted);
                Mover mover = new Mover();
                RunStacks stacks = new RunStacks(trace, run, target, TracedCommand.programsIn(words))) {
            if (interrupted.isDone()) {
                throw new CancellationException();
            }
            DatumText text = new DatumText(target.space()::eventText);
            LiveNames names = LiveNames.forFrames(target, stacks);
            RunningTables tables =
                    new RunningTables(trace, run, LiveNames.forTables(target, stacks), text::of, output.top());
            Supervisor supervisor =
                    new Supervisor(run, relay, interrupted, new Report(run, tables, stacks, trace.request()));
            Outputs outputs = new Outputs(
                    new RunningRecording(trace, output, target, run),
                    relay,
                    names,
                    tables,
                    supervisor,
                    text,
                    mover,
                    retries);
            supervisor.endWhen(target.filter()::isDeserted);
            // What a recipe's places cost is for its author to weigh.
            (isRecipe ? run.warningsAboutHits() : run.warnings()).forEach(Messages::note);
            run.forgetEntriesOfTheDead(trace.keyedVariables()::ownerIn);
            target.filter()
                    .cgroupsIfUsed()
                    .ifPresent(
                            cgroups -> timeInTables().ifPresent(time -> cgroups.forgetAfter(time.plus(OUTPUT_DELAY))));
            if (output.metrics().isPresent() && !output.usesStandardOutput(trace.request())) {
                List.<Consumer<Duration>>of(
                                run::restUpTo,
                                relay::restUpTo,
                                supervisor::restUpTo,
                                target.host().upkeep()::restUpTo)
                        .forEach(part -> part.accept(SERVICE_PAUSE));
            }
            run.begin();
            trace.request().timing().length().ifPresent(supervisor::endAfter);
            try (Replanner replanner =
                    new Replanner(target, first.machine(), first.kernel(), trace, run, outputs::planned)) {
                supervisor.beforeEnd(replanner::finish);
                mover.use(replanner);
                boolean isReady = outputs.origins.stream()
                        .allMatch(search -> supervisor.await(search.begin()).isPresent());
                if (!isReady || interrupted.isDone() || words.isEmpty()) {
                    outputs.origins.ifPresent(search -> supervisor.endOn(search.over()));
                    return withoutCommand(supervisor, interrupted);
                }
                spares.release();
                return withCommand(
                        supervisor,
                        interrupted,
                        command -> retries && isToRunAgain(command, outputs.origins.orElseThrow(), supervisor, run));
            }
        }
    }

    /** How long a hit may stay in a table of the kernel's. Empty if it stays until the end. */
    private Optional<Duration> timeInTables() {
        return trace.request().probes().stream().anyMatch(ProbeRequest::hasTable)
                ? trace.request().timing().period().map(period -> period.multipliedBy(2))
                : Optional.of(Duration.ZERO);
    }

    private LiveRun place(CompletableFuture<?> interrupted) {
        try (PlacingProgress progress =
                new PlacingProgress(trace.plan().probes().size(), interrupted)) {
            return target.tracer().prepare(trace.plan(), FirstPlan.rulesOn(target), relay, progress);
        }
    }

    private int withoutCommand(Supervisor supervisor, CompletableFuture<?> interrupted) {
        if (!interrupted.isDone()) {
            Stream<String> placed = trace.plan().probes().values().stream().map(PlannedProbe::where);
            Stream<String> waiting =
                    trace.waiting().stream().map(query -> query.probe().where().toString());
            Messages.note(
                    "tracing " + Stream.concat(placed, waiting).distinct().collect(joining(", ")) + "; Ctrl-C ends it");
        }
        supervisor.seeThrough();
        Optional<Failure> unknown = target.filter().cgroupsIfUsed().flatMap(CgroupFilter::unknownName);
        if (unknown.isPresent() && output.stream().isEmpty()) {
            throw unknown.get();
        }
        return unknown.isPresent() ? Fleet.NAME_NEVER_CAME : 0;
    }

    private static boolean isToRunAgain(TracedCommand command, Origins origins, Supervisor supervisor, LiveRun run) {
        return supervisor
                .await(command.exit())
                .flatMap(_ -> {
                    run.takeFrames();
                    return supervisor.await(origins.wantsAnotherRun());
                })
                .orElse(false);
    }

    private TracedCommand lastRunOfCommand(Predicate<TracedCommand> isToRunAgain) {
        TracedCommand command = new TracedCommand(words, target.filter(), output);
        while (isToRunAgain.test(command)) {
            command = new TracedCommand(words, target.filter(), output);
        }
        return command;
    }

    private int withCommand(
            Supervisor supervisor, CompletableFuture<?> interrupted, Predicate<TracedCommand> isToRunAgain) {
        try (TracedCommand command = lastRunOfCommand(isToRunAgain)) {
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

    private void mentionSurvivors() {
        List<ProcessStatus> survivors = target.filter().running();
        if (!survivors.isEmpty()) {
            ProcessStatus oldest = survivors.getFirst();
            Messages.note(
                    "the trace has ended with its command, which left %s running (%s%s/%d); to trace that too, have the command wait for it"
                            .formatted(
                                    survivors.size() == 1 ? "a process" : survivors.size() + " processes",
                                    survivors.size() == 1 ? "" : "the first is ",
                                    TracedText.oneLine(oldest.name()),
                                    oldest.process()));
        }
    }
}
