package tracegate.run;

import static java.util.stream.Collectors.toSet;

import java.lang.foreign.MemorySegment;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Detaching;
import tracegate.compiler.Compiled;
import tracegate.compiler.Environment;
import tracegate.compiler.Needs;
import tracegate.compiler.Script;
import tracegate.frames.FrameSink;
import tracegate.frames.RingReader;
import tracegate.kernel.EventSchema;
import tracegate.layout.ControlLayout;
import tracegate.layout.ControlLayout.Counter;
import tracegate.layout.ControlLayout.Halt;
import tracegate.layout.FrameLayout;
import tracegate.layout.TableLayout;
import tracegate.linux.MonotonicClock;
import tracegate.probe.Installer;
import tracegate.probe.Job;
import tracegate.probe.Probe;
import tracegate.probe.SharedMaps;
import tracegate.probe.record.RecordChoice;
import tracegate.support.Failure;

/**
 * A run in the kernel: its probes, and the thread that drains their rings. The monitor guards the probes, and
 * {@code draining} the rings. A sink may block while the latter is held, so detaching never waits for it.
 */
public final class LiveRun implements Run {
    /** Writers never wake the reader, so it looks this often while frames are coming. */
    private static final long BUSY_PAUSE_NANOS = 1_000_000;

    private static final long LONGEST_PAUSE_NANOS = 50_000_000;
    private static final long NANOS_BETWEEN_HITS = 200;
    private static final long WATCH_MILLIS = 250;
    /** How long the frames of a location wait for word that it should not have been added. */
    private static final long TRIAL_NANOS = 200_000_000;

    private static final long SWEEP_NANOS = 500_000_000;
    private static final long REVIEW_NANOS = 10_000_000;
    private static final int WARNINGS_EACH = 5;

    private record Detached(Stop cause, List<Long> skips, List<String> gaps) {}

    private final LiveTracer tracer;
    private final Environment environment;
    private final boolean isOneLiner;
    private final boolean realVmlinux;
    private final SharedMaps maps = new SharedMaps();
    private final KeyedMaps keyed = new KeyedMaps(maps);
    private final SharedState shared;
    private final Installer installer;
    private final SteppedPassCounts steppedPassCounts;
    private final Remarks remarks;

    // Each by probe number.
    private final List<Probe> probes = new ArrayList<>();
    private final List<ProbeInfo> infos = new ArrayList<>();
    private final List<Tracepoint> locations = new ArrayList<>();

    private final Object draining = new Object();
    private final RingReader rings;
    private final FrameSink sink;
    private final CountingSink counting;
    private volatile long idlePauseNanos = LONGEST_PAUSE_NANOS;
    private volatile long heldUntil = System.nanoTime();

    private long reviewed = System.nanoTime();
    private long startMicros;
    private long[] skippedBeforeStart = {};
    private long forksMissedBeforeStart;

    // A run ends in two steps: it is detached, and once its rings are empty it has its last status.
    private @Nullable Detached detached;
    private volatile @Nullable Status last;
    private List<Shortfall> lastShortfalls = List.of();
    private final CountDownLatch stopped = new CountDownLatch(1);

    /** Completes when the kernel has taken the probes out. */
    private CompletableFuture<?> gone = CompletableFuture.completedFuture(true);

    LiveRun(LiveTracer tracer, Environment environment, Plan plan, FrameSink sink) {
        this.realVmlinux = plan.realVmlinux();
        this.tracer = tracer;
        this.isOneLiner = plan.isOneLiner();
        this.environment = environment;
        this.sink = sink;
        this.counting = new CountingSink(sink);
        this.steppedPassCounts = new SteppedPassCounts(environment, keyed);
        this.remarks = new Remarks(tracer, locations);
        this.shared = new SharedState(environment, plan.variables());
        this.rings = shared.openRings();
        this.installer = new Installer(
                tracer.host(),
                tracer.filter(),
                environment,
                shared.maps(),
                maps,
                tracer.settings().gatesPerf());
    }

    /** Lets the probes act. */
    public synchronized void begin() {
        skippedBeforeStart = probes.stream().mapToLong(Probe::skippedHits).toArray();
        forksMissedBeforeStart = tracer.filter().missedForks();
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
    public MemorySegment memoryOf(TableLayout table) {
        return maps.memoryOf(table);
    }

    /** The programs, in probe order. */
    public synchronized List<Compiled> programs() {
        return probes.stream().map(Probe::compiled).toList();
    }

    @Override
    public synchronized List<ProbeInfo> probes() {
        return List.copyOf(infos);
    }

    @Override
    public void add(List<Tracepoint> tracepoints) {
        synchronized (draining) {
            addAll(tracepoints, false, () -> {});
            if (!tracepoints.getLast().script().hasCondition()) {
                heldUntil = System.nanoTime() + TRIAL_NANOS;
            }
        }
    }

    @Override
    public void withdraw(int probe) {
        synchronized (draining) {
            setEnabled(probe, false);
            counting.ignore(probe);
        }
    }

    /** {@code areAll} says that no tracepoint among them has other locations. */
    synchronized void addAll(List<Tracepoint> tracepoints, boolean areAll, Runnable checkpoint) {
        if (detached != null) {
            return;
        }
        Jobs together = new Jobs(tracepoints, areAll, isOneLiner);
        List<Job> jobs = new ArrayList<>();
        for (Tracepoint tracepoint : tracepoints) {
            checkpoint.run();
            int probe = probes.size() + jobs.size();
            Script script = recordChoiceOf(tracepoint).script();
            prepareFor(tracepoint, script, probe);
            jobs.add(together.of(tracepoint, tracer.spaceOf(tracepoint), script, probe));
        }
        List<Probe> installed = installer.install(jobs, checkpoint);
        probes.addAll(installed);
        locations.addAll(tracepoints);
        for (int i = 0; i < installed.size(); i++) {
            register(tracepoints.get(i), installed.get(i));
        }
    }

    private void register(Tracepoint location, Probe probe) {
        FrameLayout layout = probe.compiled().frame();
        idlePauseNanos = Math.min(idlePauseNanos, timeToFillRing(layout));
        Optional<EventSchema> event =
                location.script().eventData() ? tracer.spaceOf(location).eventAt(location.address()) : Optional.empty();
        infos.add(new ProbeInfo(
                location.number(),
                location.address(),
                probe.hook().description(),
                layout,
                event,
                location.role().part() == Tracepoint.Part.HIT));
        counting.addProbe(layout);
        steppedPassCounts.add(location);
    }

    public RecordChoice recordChoiceOf(Tracepoint tracepoint) {
        return RecordChoice.of(
                tracer.host().kernel(),
                tracepoint.address(),
                tracepoint.script(),
                environment,
                tracer.settings().mayLift());
    }

    private void prepareFor(Tracepoint tracepoint, Script script, int probe) {
        try {
            if (tracer.filter().excludesOwn() || script.needs(environment).has(Needs.Trait.READS_PER_CPU)) {
                shared.provideKernelAreas(tracer.host().kernel());
            }
            shared.setEnabled(probe, tracepoint.enabled());
        } catch (Failure e) {
            throw e.at(tracepoint.title());
        }
    }

    @Override
    public synchronized void setEnabled(int probe, boolean enabled) {
        if (detached == null) {
            probes.get(probe).setEnabled(enabled);
            shared.setEnabled(probe, enabled);
        }
    }

    @Override
    public Status status() {
        poll();
        return statusSoFar();
    }

    /** Without the frames that are still in the rings, and so without waiting for the sink. */
    public synchronized Status statusSoFar() {
        Status ended = last;
        return ended != null ? ended : snapshot(Optional.empty(), detached != null ? detached.skips() : skips());
    }

    @Override
    public synchronized List<String> warnings() {
        return remarks.warnings(probes, isOneLiner, WARNINGS_EACH);
    }

    public synchronized List<String> allWarnings() {
        return remarks.warnings(probes, isOneLiner, Integer.MAX_VALUE);
    }

    @Override
    public synchronized List<String> gaps() {
        if (detached != null) {
            return detached.gaps();
        }
        List<String> gaps = new ArrayList<>(installer.gaps());
        gaps.addAll(remarks.gaps(this::skips, tracer.filter().missedForks() - forksMissedBeforeStart));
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
                .mapToObj(probe -> locations.get(probe).number())
                .collect(toSet());
        return remarks.causesOfSilence(number -> !heard.contains(number) && !hasTableHits.test(number), realVmlinux);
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
            tracer.host().roster().awaitReview();
            detached = new Detached(cause, skips(), gaps());
            gone = Detaching.start(probes);
            if (!isOneLiner) {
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
        long pause = BUSY_PAUSE_NANOS;
        long swept = System.nanoTime();
        while (stopped.getCount() > 0) {
            if (System.nanoTime() - swept > SWEEP_NANOS) {
                synchronized (draining) {
                    keyed.forgetCallsOfDeadThreads();
                }
                swept = System.nanoTime();
            }
            reviewStandbys();
            pause = pollUnlessHeld() ? BUSY_PAUSE_NANOS : Math.min(2 * pause, idlePauseNanos);
            LockSupport.parkNanos(pause);
        }
    }

    private synchronized void reviewStandbys() {
        if (detached == null && System.nanoTime() - reviewed > REVIEW_NANOS) {
            tracer.host().roster().review();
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
                Optional.of(new Stop.PassCount(infos.get(Halt.probeOf(state)).tracepoint()));
            case DIVISION_BY_ZERO ->
                Optional.of(new Stop.Fault(
                        "division by zero", infos.get(Halt.probeOf(state)).tracepoint()));
        };
    }

    private long hitsOf(int tracepoint) {
        return IntStream.range(0, infos.size())
                .filter(probe -> infos.get(probe).isHit() && infos.get(probe).tracepoint() == tracepoint)
                .mapToLong(probe -> tally(probe, 0, true).hits())
                .sum();
    }

    private List<Long> skips() {
        return IntStream.range(0, probes.size())
                .mapToObj(i -> Math.max(
                        0, probes.get(i).skippedHits() - (i < skippedBeforeStart.length ? skippedBeforeStart[i] : 0)))
                .toList();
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
                hasNoGap && probes.get(probe).hook().countsSkips(),
                shared.counter(Counter.OWN_THREAD, probe));
    }

    private static long nowMicros() {
        return ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
    }
}
