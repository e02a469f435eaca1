package tracegate.cli.trace;

import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.tables.RunningTables;
import tracegate.gdb.launch.SymbolFiles;
import tracegate.output.recording.IncludedFile;
import tracegate.output.recording.Metadata;
import tracegate.output.recording.Recorder;
import tracegate.plan.TracePlan;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;
import tracegate.platform.support.Text;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.HitSchema;

/** Starts the recording of a one-liner, and connects it to what it needs besides frames. */
record RunningRecording(TracePlan trace, Destination output, LiveTarget target, LiveRun run) {
    Recorder start(Path file, OutputStream standard, LiveNames names) {
        LiveOrigin system = new LiveOrigin(
                target,
                SymbolFiles.of(target),
                run.probes(),
                target.choice().process().isEmpty());
        Metadata metadata = new Metadata(
                system.origin(),
                trace.request().limits().count(),
                trace.plan().variables(),
                locationsOf(trace, run.probes()));
        List<IncludedFile> files = system.files();
        OutputStream out = output.recordsToStandardOutput() ? standard : Output.open(file, output.replace());
        Recorder recorder = Recorder.start(out, file.toString(), metadata, names, files, output.kept());
        recorder.write(system.threads());
        return recorder;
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
        tables.writeTo((all, _) -> all.forEach(recorder::write));
    }
}
