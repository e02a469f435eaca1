package tracegate.run;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tracegate.bpf.BpfMap;
import tracegate.compiler.Compiled;
import tracegate.compiler.Environment;
import tracegate.frames.FrameSink;
import tracegate.frames.RingReader;
import tracegate.layout.ControlLayout;
import tracegate.layout.ControlLayout.Counter;
import tracegate.layout.ControlLayout.Halt;
import tracegate.layout.FrameLayout;
import tracegate.linux.MonotonicClock;
import tracegate.probe.Installer;
import tracegate.probe.Probe;
import tracegate.support.Failure;
import tracegate.symbols.EventSchema;

/** A run in the kernel: its probes, and the thread that drains their rings. */
public final class LiveRun implements Run {
    /** Writers never wake the reader, so it looks this often while frames are coming. */
    private static final long BUSY_PAUSE_NANOS = 1_000_000;

    private static final long LONGEST_PAUSE_NANOS = 50_000_000;
    private static final long NANOS_BETWEEN_HITS = 200;

    private final LiveTracer tracer;
    private final Environment environment;
    private final SharedState shared;
    private final RingReader rings;
    private final Installer installer;
    private final FrameSink sink;
    private final CountingSink counting;
    private final List<Probe> probes = new ArrayList<>();
    private final List<ProbeInfo> infos = new ArrayList<>();
    private final CountDownLatch stopped = new CountDownLatch(1);
    private long[] skippedBeforeStart = {};
    private volatile long idlePauseNanos = LONGEST_PAUSE_NANOS;
    private long startMicros;
    private @Nullable Status last;

    LiveRun(LiveTracer tracer, Environment environment, List<TraceVariable> variables, FrameSink sink) {
        this.tracer = tracer;
        this.environment = environment;
        this.sink = sink;
        this.counting = new CountingSink(sink);
        this.shared = new SharedState(environment, variables);
        this.rings = shared.openRings();
        this.installer = new Installer(
                tracer.host(), tracer.space(), tracer.filter(), environment, shared.maps(), tracer.gatesPerf());
    }

    /** Lets the probes act. */
    public synchronized void begin() {
        skippedBeforeStart = probes.stream().mapToLong(Probe::skippedHits).toArray();
        startMicros = nowMicros();
        shared.setState(ControlLayout.RUNNING);
        Thread.ofPlatform().name("drain").daemon().start(this::drainUntilStopped);
    }

    public void awaitStop() throws InterruptedException {
        stopped.await();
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
    public void add(Tracepoint tracepoint) {
        addAll(List.of(tracepoint));
    }

    synchronized void addAll(List<Tracepoint> tracepoints) {
        if (last != null) {
            return;
        }
        Map<Integer, Integer> firstLocations = new HashMap<>();
        List<Installer.Job> jobs = new ArrayList<>();
        for (Tracepoint tracepoint : tracepoints) {
            int probe = probes.size() + jobs.size();
            prepareFor(tracepoint, probe);
            int passCounter = firstLocations.computeIfAbsent(tracepoint.number(), _ -> probe);
            jobs.add(new Installer.Job(
                    tracepoint.title(),
                    tracepoint.address(),
                    tracepoint.script(),
                    probe,
                    passCounter,
                    tracepoint.enabled()));
        }
        List<Probe> installed = installer.install(jobs);
        probes.addAll(installed);
        for (int i = 0; i < installed.size(); i++) {
            Tracepoint tracepoint = tracepoints.get(i);
            FrameLayout layout = installed.get(i).compiled().frame();
            idlePauseNanos = Math.min(idlePauseNanos, timeToFillRing(layout));
            Optional<EventSchema> event =
                    tracepoint.script().eventData() ? tracer.space().eventAt(tracepoint.address()) : Optional.empty();
            infos.add(new ProbeInfo(
                    tracepoint.number(),
                    tracepoint.address(),
                    installed.get(i).hook().description(),
                    layout,
                    event));
            counting.addProbe(layout);
        }
    }

    private void prepareFor(Tracepoint tracepoint, int probe) {
        try {
            Miscompilations.check(tracepoint);
            if (tracer.filter().excludesOwn() || environment.places().readsPerCpu(tracepoint.script())) {
                shared.provideKernelAreas(tracer.host().kernel());
            }
            shared.setEnabled(probe, tracepoint.enabled());
        } catch (Failure e) {
            throw e.at(tracepoint.title());
        }
    }

    @Override
    public synchronized void setEnabled(int probe, boolean enabled) {
        if (last == null) {
            probes.get(probe).setEnabled(enabled);
            shared.setEnabled(probe, enabled);
        }
    }

    @Override
    public synchronized Status status() {
        poll();
        return last != null ? last : snapshot(Optional.empty(), skips());
    }

    @Override
    public synchronized void stop(Stop reason) {
        if (last != null) {
            return;
        }
        Stop cause = haltInKernel().orElse(reason);
        shared.setState(Halt.BY_STUB.state(0));
        long[] skips = skips();
        try {
            probes.forEach(Probe::close);
            BpfMap.awaitRunningPrograms();
            drain(Long.MAX_VALUE);
            last = snapshot(Optional.of(counting.isFull() ? new Stop.BufferFull() : cause), skips);
        } catch (Failure e) {
            last = snapshot(Optional.of(new Stop.Fault(String.valueOf(e.getMessage()), 0)), skips);
        } finally {
            installer.close();
            shared.close();
            stopped.countDown();
        }
    }

    /** How long the reader may sleep: a ring outlasts this at five million hits, or a gigabyte, a second. */
    private long timeToFillRing(FrameLayout frame) {
        long bytes = environment.rings().capacity();
        return Math.max(Math.max(bytes, bytes / frame.size() * NANOS_BETWEEN_HITS), 4 * BUSY_PAUSE_NANOS);
    }

    private void drainUntilStopped() {
        long pause = BUSY_PAUSE_NANOS;
        while (stopped.getCount() > 0) {
            pause = poll() ? BUSY_PAUSE_NANOS : Math.min(2 * pause, idlePauseNanos);
            LockSupport.parkNanos(pause);
        }
    }

    /** Drains the rings, stops the run if it is time to, and tells whether there was anything to drain. */
    private synchronized boolean poll() {
        if (last != null) {
            return false;
        }
        try {
            boolean busy = drain(MonotonicClock.nanos());
            if (counting.isFull() || shared.state() != ControlLayout.RUNNING) {
                stop(new Stop.BufferFull());
            }
            return busy;
        } catch (Failure e) {
            stop(new Stop.Fault(String.valueOf(e.getMessage()), 0));
            return false;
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
            case BY_STUB -> Optional.empty();
            case PASS_COUNT ->
                Optional.of(new Stop.PassCount(infos.get(Halt.probeOf(state)).tracepoint()));
            case DIVISION_BY_ZERO ->
                Optional.of(new Stop.Fault(
                        "division by zero", infos.get(Halt.probeOf(state)).tracepoint()));
        };
    }

    private long[] skips() {
        return IntStream.range(0, probes.size())
                .mapToLong(
                        i -> probes.get(i).skippedHits() - (i < skippedBeforeStart.length ? skippedBeforeStart[i] : 0))
                .toArray();
    }

    private Status snapshot(Optional<Stop> stop, long[] skips) {
        List<Tally> tallies = IntStream.range(0, probes.size())
                .mapToObj(probe -> tally(probe, skips[probe]))
                .toList();
        return new Status(
                stop,
                startMicros,
                stop.isPresent() ? nowMicros() : 0,
                tallies,
                shared.variables(),
                shared.droppedByCpu());
    }

    private Tally tally(int probe, long skipped) {
        CountingSink.Counts counts = counting.of(probe);
        return new Tally(
                counts.frames,
                counts.bytes,
                counts.incomplete,
                shared.counter(Counter.RING_FULL, probe),
                counts.refused,
                shared.counter(Counter.BAD_ADDRESS, probe),
                skipped,
                probes.get(probe).hook().countsSkips(),
                shared.counter(Counter.OWN_THREAD, probe));
    }

    private static long nowMicros() {
        return java.time.temporal.ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
    }
}
