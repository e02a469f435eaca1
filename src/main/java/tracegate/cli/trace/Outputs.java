package tracegate.cli.trace;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.tables.RunningTables;
import tracegate.output.export.ContrastOutput;
import tracegate.output.export.DatumText;
import tracegate.output.export.HitSource;
import tracegate.output.export.HitWriter;
import tracegate.output.recording.Recorder;
import tracegate.plan.TracePlan;
import tracegate.plan.follow.Follower;
import tracegate.plan.locate.Symbols;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;
import tracegate.result.frames.Chunk;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.values.HitDecoder;

/** All that a one-liner's frames and tables go to. It learns of a plan's new probes on the relay's thread. */
final class Outputs {
    private final LiveRun run;
    private final Relay relay;
    private final LiveNames names;
    private final RunningTables tables;
    private final Optional<Recorder> recorder;
    private final Printer printer;
    private final Contrasts contrasts;
    final Optional<Origins> origins;

    /** Starts the relay. */
    Outputs(
            RunningRecording recording,
            Relay relay,
            LiveNames names,
            RunningTables tables,
            Supervisor supervisor,
            DatumText text,
            Mover mover,
            boolean retries) {
        TracePlan trace = recording.trace();
        Destination output = recording.output();
        StandardOutput standard = output.standard();
        this.run = recording.run();
        this.relay = relay;
        this.names = names;
        this.tables = tables;
        this.recorder = recording.start(names);
        recorder.ifPresent(started -> recording.connect(started, supervisor, tables));
        List<Relay.Receiver> receivers = new ArrayList<>();
        try {
            HitDecoder decoder = new HitDecoder(List.of(), names);
            Optional<HitWriter> lines = output.stream().isPresent()
                    ? output.stream().map(stream -> stream.linesTo(recorder.orElseThrow()))
                    : output.lines(standard, text, HitSource.HERE);
            Supplier<Map<String, Long>> losses = () -> run.statusSoFar().total().lossesWith(supervisor.shortfalls());
            Optional<Recorder> file = recorder.filter(_ -> output.stream().isEmpty());
            origins = trace.request().probes().stream()
                    .filter(ProbeRequest::seeksOrigin)
                    .findAny()
                    .map(_ -> new Origins(trace, decoder, names, relay, mover, retries));
            origins.ifPresent(
                    search -> supervisor.afterOutput(_ -> search.remarks().forEach(Messages::note)));
            Trails trails = new Trails(
                    new Follower(decoder, names),
                    origins,
                    mover,
                    lines,
                    file,
                    () -> hasReachedCount(trace.request(), run.statusSoFar()));
            boolean isFollowing = trace.request().probes().stream()
                    .anyMatch(probe -> probe.following().isAny() || probe.seeksOrigin());
            recorder.ifPresent(started -> receivers.add(
                    file.isEmpty() ? onlyFinishing(started) : isFollowing ? trails.withHitsOnly(started) : started));
            contrasts = new Contrasts(
                    run,
                    decoder,
                    new ContrastOutput(standard, text, output.format().equals(Optional.of(Destination.Format.JSON))));
            supervisor.countHitsOf(contrasts::calls);
            printer = new Printer(decoder, lines, tables, trails);
            output.tables(standard, trace.request(), text, losses).forEach(tables::writeTo);
        } catch (IOException e) {
            throw Output.failureOfStdout(e);
        }
        receivers.addAll(List.of(printer, tables, contrasts));
        if (output.usesStandardOutput(trace.request())) {
            supervisor.dependsOnReader(
                    standard,
                    output.stream().isPresent()
                            || (output.recordsToStandardOutput()
                                    && output.kept().isPresent()));
        }
        extend(trace, run.probes());
        relay.start(
                receivers, periodsOf(trace.request().timing(), output.stream().isPresent()));
    }

    /** A stream's recorder gets its frames in place of the lines. */
    private static Relay.Receiver onlyFinishing(Recorder recorder) {
        return new Relay.Receiver() {
            @Override
            public void receive(Chunk batch) {}

            @Override
            public void finish() {
                recorder.finish();
            }
        };
    }

    /** As {@link Replanner.Listener}. */
    void planned(TracePlan trace, Symbols symbols) {
        List<ProbeInfo> probes = run.probes();
        relay.post(() -> {
            names.use(symbols);
            tables.use(symbols);
            extend(trace, probes);
            recorder.ifPresent(file -> file.extend(RunningRecording.locationsOf(trace, probes)));
        });
    }

    private void extend(TracePlan trace, List<ProbeInfo> probes) {
        tables.extend(trace, probes);
        printer.extend(trace, probes);
        contrasts.extend(trace, probes);
    }

    private static boolean hasReachedCount(TraceRequest request, Status status) {
        return status.stop().orElse(null) instanceof Stop.PassCount
                && request.stopperOf(status).isEmpty();
    }

    /** All but the period that the run ends with. */
    private static Relay.Periods periodsOf(TraceRequest.Timing timing, boolean areAligned) {
        return timing.period()
                .map(each -> new Relay.Periods(
                        each,
                        timing.length()
                                .map(all -> Math.ceilDiv(all.toNanos(), each.toNanos()) - 1)
                                .filter(_ -> !areAligned)
                                .orElse(Long.MAX_VALUE),
                        areAligned))
                .orElse(Relay.Periods.NONE);
    }
}
