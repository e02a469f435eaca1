package tracegate.run;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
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
import tracegate.linux.MonotonicClock;
import tracegate.probe.Installer;
import tracegate.probe.Probe;
import tracegate.support.Failure;

/** A run in the kernel: its probes, and the thread that drains their rings. */
public final class LiveRun implements Run {
    /** Writers never wake the reader. A ring outlasts the idle pause at several hundred megabytes a second. */
    private static final long BUSY_PAUSE_NANOS = 1_000_000;

    private static final long IDLE_PAUSE_NANOS = 10_000_000;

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
    public synchronized void add(Tracepoint tracepoint) {
        if (last != null) {
            return;
        }
        try {
            Probe probe = install(tracepoint);
            probes.add(probe);
            infos.add(new ProbeInfo(
                    tracepoint.number(),
                    tracepoint.address(),
                    probe.hook().description(),
                    probe.compiled().frame(),
                    tracepoint.script().eventData() ? tracer.space().eventAt(tracepoint.address()) : Optional.empty()));
            counting.addProbe(probe.compiled().frame());
        } catch (Failure e) {
            throw e.at(tracepoint.title());
        }
    }

    private Probe install(Tracepoint tracepoint) {
        Miscompilations.check(tracepoint);
        if (tracer.filter().excludesOwn() || environment.places().readsPerCpu(tracepoint.script())) {
            shared.provideKernelAreas(tracer.host().kernel());
        }
        int firstLocation = (int) infos.stream()
                .takeWhile(info -> info.tracepoint() != tracepoint.number())
                .count();
        return installer.install(
                tracepoint.address(), tracepoint.script(), probes.size(), firstLocation, tracepoint.enabled());
    }

    @Override
    public synchronized void setEnabled(int probe, boolean enabled) {
        if (last == null && enabled) {
            probes.get(probe).attach();
        } else if (last == null) {
            probes.get(probe).detach();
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

    private void drainUntilStopped() {
        while (stopped.getCount() > 0) {
            LockSupport.parkNanos(poll() ? BUSY_PAUSE_NANOS : IDLE_PAUSE_NANOS);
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
        return new Status(stop, startMicros, stop.isPresent() ? nowMicros() : 0, tallies, shared.variables(), shared.droppedByCpu());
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
