package tracegate.cli.trace;

import static java.util.stream.Collectors.toSet;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import tracegate.fleet.Cluster;
import tracegate.fleet.FarRequest;
import tracegate.fleet.Fleet;
import tracegate.fleet.FleetOutput;
import tracegate.fleet.Machines;
import tracegate.fleet.Periods;
import tracegate.output.export.DatumText;
import tracegate.output.export.HitSource;
import tracegate.output.export.HitWriter;
import tracegate.output.recording.FleetFile;
import tracegate.plan.request.Scope;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.linux.WallClock;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;
import tracegate.result.tables.TableOutput;
import tracegate.result.tables.Totals;
import tracegate.target.cgroup.NamedOwners;

/** The run of a {@code trace} command on other machines. */
public final class FleetRun implements FleetOutput {
    private static final Duration TICK = Duration.ofMillis(250);
    /** How long output that is blocked is waited for after Ctrl-C. */
    private static final Duration PATIENCE = Duration.ofSeconds(2);

    private final TraceRequest request;
    private final Destination output;
    private final Machines machines;
    private final Fleet fleet;
    private final long wallClockOffset = WallClock.offset();
    private final List<TableOutput> tables = new ArrayList<>();
    /** Each machine writes whole lines at a time, under the lock of standard output. */
    private final OutputStream shared;

    private Optional<FleetFile> file = Optional.empty();
    private Map<String, Boolean> toldHealth = Map.of();

    public FleetRun(TraceRequest request, Destination output, Machines machines, FarRequest far, int parallel) {
        this.request = request;
        this.output = output;
        this.machines = machines;
        this.shared = output.standard();
        this.fleet = new Fleet(
                far,
                new Fleet.Settings(
                        new Periods(request.timing().period(), wallClockOffset),
                        parallel,
                        request.probes().stream()
                                .flatMap(probe -> probe.tableName().stream())
                                .collect(toSet()),
                        request.scope() instanceof Scope.Named(NamedOwners names)
                                ? Optional.of(names.toString())
                                : Optional.empty(),
                        machines.isOne()),
                this);
    }

    /** Tells whether every machine has done its part. */
    public boolean run(CompletableFuture<?> interrupted) {
        var _ = interrupted.thenRun(fleet::requestEnd);
        output.metrics().ifPresent(metrics -> metrics.describeMachines(fleet::health));
        try (ScheduledExecutorService watch = Executors.newSingleThreadScheduledExecutor(
                        Thread.ofPlatform().name("reader").daemon().factory());
                FleetFile recording = output.recording()
                        .map(path -> new FleetFile(output.openRecording(), path.toString(), wallClockOffset))
                        .orElse(null)) {
            file = Optional.ofNullable(recording);
            tables.addAll(output.tables(shared, request, DatumText.PLAIN, fleet::losses));
            if (output.usesStandardOutput(request)) {
                var _ = interrupted.thenRun(() -> output.standard().giveUpOnceBlockedFor(PATIENCE));
                var _ = watch.scheduleWithFixedDelay(
                        this::endIfReaderHasGone, 0, TICK.toMillis(), TimeUnit.MILLISECONDS);
            }
            try (Cluster _ = machines.join(fleet, interrupted).orElse(null)) {
                return fleet.seeThrough();
            }
        } catch (IOException e) {
            if (StandardOutput.isGivenUp(e)) {
                note(StandardOutput.CUT_SHORT);
            } else if (!StandardStreams.isOutputClosed()) {
                throw Output.failureOfStdout(e);
            }
            return true;
        }
    }

    private void endIfReaderHasGone() {
        if (StandardStreams.isOutputClosed()) {
            fleet.requestEnd();
        }
    }

    @Override
    public Optional<HitWriter> linesOf(HitSource source) throws IOException {
        return output.lines(shared, DatumText.PLAIN, source);
    }

    @Override
    public Optional<FleetFile> file() {
        return file;
    }

    @Override
    public void mayHaveNewHealth() throws IOException {
        if (output.metrics().isPresent() && !toldHealth.equals(fleet.health())) {
            toldHealth = fleet.health();
            output.metrics().get().updateFile();
        }
    }

    @Override
    public void write(List<Totals.Taken> merged, boolean isLast) throws IOException {
        file.ifPresent(recording -> merged.forEach(table -> recording.write(table.shown(output.top()))));
        synchronized (shared) {
            for (TableOutput each : tables) {
                each.writeOut(merged, output.top(), isLast);
            }
        }
    }

    @Override
    public void note(String text) {
        Messages.note(text);
    }
}
