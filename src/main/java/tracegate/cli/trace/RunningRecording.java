package tracegate.cli.trace;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.tables.RunningTables;
import tracegate.gdb.launch.SymbolFiles;
import tracegate.output.recording.IncludedFile;
import tracegate.output.recording.Metadata;
import tracegate.output.recording.Recorder;
import tracegate.output.recording.RecordingStream;
import tracegate.plan.TracePlan;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.HitSchema;

/** Starts the recording of a one-liner, and connects it to what it needs besides frames. */
record RunningRecording(TracePlan trace, Destination output, LiveTarget target, LiveRun run) {
    /** Empty if nothing is to be recorded. */
    Optional<Recorder> start(LiveNames names) {
        if (output.recording().isEmpty() && output.stream().isEmpty()) {
            return Optional.empty();
        }
        boolean isKept = output.stream().map(RecordingStream::isKept).orElse(true);
        LiveOrigin system = new LiveOrigin(
                target,
                isKept ? Optional.of(SymbolFiles.of(target)) : Optional.empty(),
                run.probes(),
                target.choice().process().isEmpty());
        Metadata metadata = new Metadata(
                system.origin(),
                trace.request().limits().count(),
                trace.plan().variables(),
                locationsOf(trace, run.probes()));
        List<IncludedFile> files = system.files();
        Recorder recorder = output.stream()
                .map(stream -> Recorder.start(stream, metadata, names, files, output.kept()))
                .orElseGet(() -> Recorder.start(
                        output.openRecording(),
                        output.recording().orElseThrow().toString(),
                        metadata,
                        names,
                        files,
                        output.kept()));
        if (isKept) {
            recorder.write(system.threads());
        }
        return Optional.of(recorder);
    }

    static List<Metadata.Location> locationsOf(TracePlan trace, List<ProbeInfo> probes) {
        List<HitSchema> schemas = trace.schemas(probes);
        return IntStream.range(0, probes.size())
                .mapToObj(i -> new Metadata.Location(
                        probes.get(i).address(),
                        probes.get(i).hook(),
                        schemas.get(i),
                        trace.locationOf(i)
                                .flatMap(located -> located.query()
                                        .probe()
                                        .condition()
                                        .map(text -> new Metadata.Condition(text, located.isConditionKnownToGdb()))),
                        trace.locationOf(i)
                                .filter(located -> located.query().hasFrames())
                                .isPresent()))
                .toList();
    }

    void connect(Recorder recorder, Supervisor supervisor, RunningTables tables) {
        Progress progress = new Progress(
                run, recorder, !output.usesStandardOutput(trace.request()) || output.recordsToStandardOutput());
        supervisor.everyTick(progress);
        supervisor.atEnd(progress::finish);
        recorder.endWith(supervisor::shortfalls);
        supervisor.afterOutput(delivered -> recorder.framesKept().stream()
                .filter(kept -> kept < delivered)
                .forEach(kept -> Messages.note("the recording has the newest " + Text.count(kept, "frame"))));
        if (output.stream().isEmpty()) {
            tables.writeTo((all, _) -> all.forEach(recorder::write));
        }
    }
}
