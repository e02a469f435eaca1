package tracegate.engine.run;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Compiled;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.engine.probe.Hooks;
import tracegate.engine.probe.Installer;
import tracegate.engine.probe.Job;
import tracegate.engine.probe.Placing;
import tracegate.engine.probe.Probe;
import tracegate.engine.probe.SharedMaps;
import tracegate.engine.record.RecordChoice;
import tracegate.engine.rings.RingReader;
import tracegate.engine.stacks.NumberedStacks;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Detaching;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.linux.Urgency;
import tracegate.platform.support.Failure;
import tracegate.result.frames.FrameSink;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.ControlLayout.Counter;
import tracegate.result.layout.ControlLayout.Halt;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.layout.MapLayout;
import tracegate.result.layout.TraceVariable;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.run.Tally;
import tracegate.target.kernel.EventSchema;
import tracegate.target.space.KernelSpace;
import tracegate.target.unwind.UserStacks;

/**
 * A run in the kernel: its probes, and the thread that drains their rings. The monitor guards the probes, and
 * {@code draining} the rings. A sink may block while the latter is held, so detaching never waits for it.
 */
public final class LiveRun implements Run {
    /** Writers never wake the reader, so it looks this often while frames are coming. */
    private static final long BUSY_PAUSE_NANOS = 1_000_000;

    private static final long LONGEST_PAUSE_NANOS = 50_000_000;
    private static final long NANOS_BETWEEN_HITS = 200;
    private static final long WATCH_MILLIS = 1000;
    /** How long the frames of a location wait for word that it should not have been added. */
    private static final long TRIAL_NANOS = 200_000_000;

    private static final long SWEEP_NANOS = 500_000_000;
    private static final long REVIEW_NANOS = 10_000_000;
    private static final int WARNINGS_EACH = 5;

    private record Detached(Stop cause, List<Long> skips, List<String> gaps) {}

    private final LiveTarget target;
    private final Environment environment;
    private final RunRules rules;
    private final Jobs jobs;
    private final SharedMaps maps = new SharedMaps();
    private final KeyedMaps keyed = new KeyedMaps(maps);
    private final SharedState shared;
    private final Installer installer;
    private final SteppedPassCounts steppedPassCounts;
    private final Remarks remarks;

    /** The probes by id, including those that have been removed. */
    private final List<RunningProbe> probes = new ArrayList<>();

    private Plan plan;
    private volatile Function<KeyedLayout, OptionalInt> owners = _ -> OptionalInt.empty();

    private final Object draining = new Object();
    private final RingReader rings;
    private final FrameSink sink;
    private final CountingSink counting;
    private volatile long idlePauseNanos = LONGEST_PAUSE_NANOS;
    private volatile long ringPauseNanos = Long.MAX_VALUE;
    private volatile long heldUntil = System.nanoTime();

    private long reviewed = System.nanoTime();
    private long startMicros;
    private long forksMissedBeforeStart;

    // A run ends in two steps: it is detached, and once its rings are empty it has its last status.
    private @Nullable Detached detached;
    private volatile @Nullable Status last;
    private List<Shortfall> lastShortfalls = List.of();
    private final CountDownLatch stopped = new CountDownLatch(1);

    /** Completes when the kernel has taken the probes out. */
    private CompletableFuture<?> gone = CompletableFuture.completedFuture(true);

    LiveRun(LiveTarget target, Environment environment, List<TraceVariable> variables, RunRules rules, FrameSink sink) {
        this.target = target;
        this.rules = rules;
        this.jobs = new Jobs(rules.sharesPassCounts());
        this.plan = Plan.empty(variables);
        this.environment = environment;
        this.sink = sink;
        this.counting = new CountingSink(sink);
        this.steppedPassCounts = new SteppedPassCounts(environment, keyed);
        this.remarks = new Remarks(probes);
        this.shared = new SharedState(environment, variables);
        this.rings = shared.openRings();
        this.installer = new Installer(
                target.host(),
                target.filter(),
                environment,
                shared.maps(),
                maps,
                target.choice().settings().gatesPerf());
    }

    /** For a run whose frames, if it has any, nobody is waiting to read. */
    public void restUpTo(Duration pause) {
        idlePauseNanos = pause.toNanos();
    }

    /** Lets the probes act. */
    public synchronized void begin() {
        probes.replaceAll(RunningProbe::fromNow);
        if (target.host().roster().hasSkipped()) {
            // A thread that this one has preempted among the standbys would make an earlier skip count as the run's.
            LockSupport.parkNanos(REVIEW_NANOS);
            probes.replaceAll(RunningProbe::fromNow);
        }
        forksMissedBeforeStart = target.filter().missedForks();
        target.host().upkeep().forgetGaps();
        startMicros = nowMicros();
        shared.setState(ControlLayout.RUNNING);
        Thread.ofPlatform().name("drain").daemon().start(this::drainUntilStopped);
    }

    /** Returns once nothing is attached. Meanwhile it notices a pass count or a fault, also if the sink is blocked. */
    public void awaitDetached() throws InterruptedException {
        boolean isOver = false;
        while (!isOver) {
            isOver = stopped.await(WATCH_MILLIS, TimeUnit.MILLISECONDS) || detachIfHalted();
        }
    }

    /** Valid until the run is closed. */
    public MemorySegment memoryOf(MapLayout layout) {
        return maps.memoryOf(layout);
    }

    /** The stacks' reader has to be made before the run begins, and closed before the run is closed. */
    NumberedStacks numberedStacks(Optional<UserStacks> processes) {
        return new NumberedStacks(maps, environment, processes);
    }

    /** Has the entries of processes and threads that are gone taken out of keyed variables that fill up. {@code ownerIn} gives the word of a key that has the id. */
    public void forgetEntriesOfTheDead(Function<KeyedLayout, OptionalInt> ownerIn) {
        owners = ownerIn;
    }

    synchronized long addressOf(int probe) {
        return probes.get(probe).info().address();
    }

    /** The programs, by the ids of their probes. */
    public synchronized List<Compiled> programs() {
        return probes.stream().map(probe -> probe.installed().compiled()).toList();
    }

    @Override
    public synchronized List<ProbeInfo> probes() {
        return probes.stream().map(RunningProbe::info).toList();
    }

    @Override
    public void apply(Plan next, Runnable beforeFrames) {
        synchronized (draining) {
            if (change(next, Placing.UNWATCHED)) {
                beforeFrames.run();
            }
        }
    }

    @Override
    public void holdFrames() {
        heldUntil = System.nanoTime() + TRIAL_NANOS;
    }

    @Override
    public void withdraw(int probe) {
        synchronized (draining) {
            setEnabled(probe, false);
            counting.ignore(probe);
        }
    }

    /** False if the run is over. */
    synchronized boolean change(Plan next, Placing placing) {
        if (detached != null) {
            return false;
        }
        Plan.Difference difference = next.since(plan);
        jobs.begin(difference.added().values(), probes.isEmpty());
        List<Job> added = new ArrayList<>();
        difference.added().forEach((id, probe) -> {
            placing.reached(0);
            PlannedProbe chosen = probe.with(recordChoiceOf(probe).script());
            prepareFor(chosen, id);
            added.add(jobs.of(id, chosen, target.hooksIn(probe.point().space(), rules.hasVmlinux())));
        });
        List<Probe> installed = installer.install(added, placing);
        for (int i = 0; i < installed.size(); i++) {
            register(
                    requireNonNull(difference.added().get(added.get(i).id())),
                    installed.get(i),
                    added.get(i).hooks());
        }
        difference.removed().forEach(id -> setEnabled(id, false));
        plan = next;
        return true;
    }

    private void register(PlannedProbe planned, Probe probe, Hooks hooks) {
        FrameLayout layout = probe.compiled().frame();
        if (probe.compiled().hasFrames()) {
            ringPauseNanos = Math.min(ringPauseNanos, timeToFillRing(layout));
        }
        Optional<EventSchema> event =
                planned.script().eventData() && planned.point().space() instanceof KernelSpace kernel
                        ? kernel.eventAt(planned.address())
                        : Optional.empty();
        ProbeInfo info = new ProbeInfo(
                planned.number(),
                planned.address(),
                probe.hook().description(),
                layout,
                event,
                planned.role().part() == PlannedProbe.Part.HIT,
                probe.isPlaced());
        probes.add(new RunningProbe(planned, probe, info, hooks, 0));
        counting.addProbe(layout);
        steppedPassCounts.add(planned);
    }

    public RecordChoice recordChoiceOf(PlannedProbe tracepoint) {
        return RecordChoice.of(
                target.host().kernel(),
                tracepoint.address(),
                tracepoint.script(),
                environment,
                target.choice().settings().mayLift());
    }

    private void prepareFor(PlannedProbe tracepoint, int probe) {
        Script script = tracepoint.script();
        try {
            Needs needs = script.needs(environment);
            if (needs.has(Needs.Trait.NAMES_CGROUPS)) {
                // Cgroups have to be watched from before the first hit.
                target.filter().cgroups();
            }
            if (target.filter().excludesOwn() || needs.has(Needs.Trait.READS_PER_CPU)) {
                shared.provideKernelAreas(target.host().kernel());
            }
            shared.setEnabled(probe, tracepoint.enabled());
        } catch (Failure e) {
            throw e.at(tracepoint.title());
        }
    }

    @Override
    public synchronized void setEnabled(int probe, boolean enabled) {
        if (detached == null) {
            probes.get(probe).installed().setEnabled(enabled);
            shared.setEnabled(probe, enabled);
        }
    }

    @Override
    public Status status() {
        poll();
        return statusSoFar();
    }

    /** Hands the sink every frame that has been made so far. */
    public void takeFrames() {
        poll();
    }

    /** Without the frames that are still in the rings, and so without waiting for the sink. */
    public synchronized Status statusSoFar() {
        Status ended = last;
        return ended != null ? ended : snapshot(Optional.empty(), detached != null ? detached.skips() : skips());
    }

    @Override
    public synchronized List<String> warnings() {
        return remarks.warnings(WARNINGS_EACH, _ -> true);
    }

    /** Without those about cost alone. */
    public synchronized List<String> warningsAboutHits() {
        return remarks.warnings(WARNINGS_EACH, warning -> !warning.isAboutCost());
    }

    public synchronized List<String> allWarnings() {
        return remarks.warnings(Integer.MAX_VALUE, _ -> true);
    }

    @Override
    public synchronized List<String> gaps() {
        if (detached != null) {
            return detached.gaps();
        }
        List<String> gaps = new ArrayList<>(installer.gaps());
        gaps.addAll(target.host().upkeep().gaps());
        gaps.addAll(remarks.gaps(plan, target.filter().missedForks() - forksMissedBeforeStart));
        return gaps;
    }

    @Override
    public synchronized List<Shortfall> shortfalls() {
        return last != null
                ? lastShortfalls
                : Stream.concat(
                                shared.shortfalls(IntStream.range(0, probes.size())
                                        .boxed()
                                        .toList()),
                                keyed.shortfalls())
                        .toList();
    }

    @Override
    public synchronized List<String> causesOfSilence() {
        return causesOfSilence(_ -> false);
    }

    /** {@code hasTableHits} tells by a tracepoint's number whether it has had hits that made no frame. */
    public synchronized List<String> causesOfSilence(IntPredicate hasTableHits) {
        List<Tally> tallies = statusSoFar().tallies();
        Set<Integer> heard = IntStream.range(0, probes.size())
                .filter(probe -> tallies.get(probe).hits() > 0
                        || shared.shortfalls(List.of(probe)).findAny().isPresent())
                .mapToObj(probe -> probes.get(probe).planned().number())
                .collect(toSet());
        IntPredicate isSilent = number -> !heard.contains(number) && !hasTableHits.test(number);
        List<String> causes = new ArrayList<>(remarks.causesOfSilence(isSilent));
        if (probes.stream().map(probe -> probe.planned().number()).allMatch(isSilent::test)
                && target.choice().process().isEmpty()
                && target.filter().leavesChildrenOut()) {
            causes.add(
                    "no hits: a traced process starts others, which --pid leaves out unless --children is given too");
        }
        return causes;
    }

    /** A sentence for each tracepoint that has lost something, if the run has more than one. */
    public synchronized List<String> lossesByTracepoint(Status status) {
        return remarks.losses(numbers -> Stream.concat(
                numbers.stream().map(status.tallies()::get).reduce(Tally.ZERO, Tally::plus).losses().stream(),
                shared.shortfalls(numbers).map(Shortfall::summary)));
    }

    @Override
    public void stop(Stop reason) {
        Detached end = detach(reason);
        synchronized (draining) {
            if (last == null) {
                finish(end);
            }
        }
    }

    @Override
    public void close() {
        Run.super.close();
        synchronized (draining) {
            maps.close();
        }
        gone.join();
    }

    private synchronized Detached detach(Stop reason) {
        if (detached == null) {
            Stop cause = haltInKernel().orElse(reason);
            shared.setState(Halt.BY_STUB.state(0));
            target.host().roster().awaitReview();
            detached = new Detached(cause, skips(), gaps());
            gone = Detaching.start(probes.stream().map(RunningProbe::installed).toList());
            if (rules.awaitsRemoval()) {
                gone.join();
            }
        }
        return detached;
    }

    private synchronized boolean detachIfHalted() {
        if (detached == null) {
            haltInKernel().ifPresent(this::detach);
        }
        return detached != null;
    }

    private void finish(Detached end) {
        Stop cause;
        try {
            BpfMap.awaitRunningPrograms();
            drain(Long.MAX_VALUE);
            cause = counting.isFull() ? new Stop.BufferFull() : end.cause();
        } catch (Failure e) {
            cause = new Stop.Fault(String.valueOf(e.getMessage()), 0);
        }
        synchronized (this) {
            lastShortfalls = shortfalls();
            last = snapshot(Optional.of(cause), end.skips());
            gone = gone.whenComplete((_, _) -> installer.close());
            shared.close();
        }
        stopped.countDown();
    }

    /** How long the reader may sleep: a ring outlasts this at five million hits, or a gigabyte, a second. */
    private long timeToFillRing(FrameLayout frame) {
        long bytes = environment.rings().capacity();
        return Math.max(Math.max(bytes, bytes / frame.size() * NANOS_BETWEEN_HITS), 4 * BUSY_PAUSE_NANOS);
    }

    private void drainUntilStopped() {
        Urgency.raise();
        long pause = BUSY_PAUSE_NANOS;
        long swept = System.nanoTime();
        while (stopped.getCount() > 0) {
            if (System.nanoTime() - swept > SWEEP_NANOS) {
                synchronized (draining) {
                    keyed.forgetTheDead(owners);
                }
                swept = System.nanoTime();
            }
            reviewStandbys();
            pause = pollUnlessHeld() ? BUSY_PAUSE_NANOS : Math.min(2 * pause, Math.min(idlePauseNanos, ringPauseNanos));
            LockSupport.parkNanos(pause);
        }
    }

    private synchronized void reviewStandbys() {
        if (detached == null && System.nanoTime() - reviewed > REVIEW_NANOS) {
            target.host().roster().review();
            reviewed = System.nanoTime();
        }
    }

    private boolean pollUnlessHeld() {
        synchronized (draining) {
            return System.nanoTime() - heldUntil < 0 || poll();
        }
    }

    /** Drains the rings, stops the run if it is time to, and tells whether there was anything to drain. */
    private boolean poll() {
        synchronized (draining) {
            if (last != null) {
                return false;
            }
            try {
                boolean busy = drain(MonotonicClock.nanos());
                if (counting.isFull()) {
                    detach(new Stop.BufferFull());
                }
                if (detachIfHalted()) {
                    stop(new Stop.Requested());
                }
                return busy;
            } catch (Failure e) {
                stop(new Stop.Fault(String.valueOf(e.getMessage()), 0));
                return false;
            }
        }
    }

    private boolean drain(long now) {
        synchronized (sink) {
            boolean busy = rings.drain(now, counting);
            sink.flush();
            return busy;
        }
    }

    private Optional<Stop> haltInKernel() {
        int state = shared.state();
        return switch (state == ControlLayout.RUNNING ? Halt.BY_STUB : Halt.of(state)) {
            case BY_STUB -> steppedPassCounts.reached(this::hitsOf);
            case PASS_COUNT ->
                Optional.of(new Stop.PassCount(
                        probes.get(Halt.probeOf(state)).info().tracepoint()));
            case DIVISION_BY_ZERO ->
                Optional.of(new Stop.Fault(
                        "division by zero",
                        probes.get(Halt.probeOf(state)).info().tracepoint()));
        };
    }

    private long hitsOf(int tracepoint) {
        return IntStream.range(0, probes.size())
                .filter(probe -> probes.get(probe).info().isHit()
                        && probes.get(probe).info().tracepoint() == tracepoint)
                .mapToLong(probe -> tally(probe, 0, true).hits())
                .sum();
    }

    private List<Long> skips() {
        return probes.stream().map(RunningProbe::skippedHits).toList();
    }

    private Status snapshot(Optional<Stop> stop, List<Long> skips) {
        boolean isWhole = gaps().isEmpty();
        List<Tally> tallies = IntStream.range(0, probes.size())
                .mapToObj(probe -> tally(probe, skips.get(probe), isWhole))
                .toList();
        return new Status(
                stop,
                startMicros,
                stop.isPresent() ? nowMicros() : 0,
                tallies,
                shared.variables(),
                shared.droppedByCpu());
    }

    private Tally tally(int probe, long skipped, boolean hasNoGap) {
        CountingSink.Counts counts = counting.of(probe);
        return new Tally(
                counts.frames,
                counts.bytes,
                counts.incomplete,
                shared.counter(Counter.RING_FULL, probe),
                counts.refused,
                shared.counter(Counter.BAD_ADDRESS, probe),
                skipped,
                hasNoGap && probes.get(probe).installed().hook().countsSkips(),
                shared.counter(Counter.OWN_THREAD, probe));
    }

    private static long nowMicros() {
        return ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
    }
}
