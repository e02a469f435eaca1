package tracegate.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import tracegate.export.HitWriter;
import tracegate.frames.Relay;
import tracegate.linux.ProcessStatus;
import tracegate.linux.StandardStreams;
import tracegate.run.LiveNames;
import tracegate.run.LiveRun;
import tracegate.values.HitDecoder;
import tracegate.values.Site;

/** The run of a {@code trace} command whose expressions have been compiled. */
record OneLiner(TraceCommand request, LiveTarget target, CompiledQuery query) {
    /** Gives the exit status: the traced command's, if that is what ended the run. */
    int run(CompletableFuture<?> interrupted) {
        Relay relay = new Relay();
        try (LiveRun run = target.tracer().prepare(query.plan(), relay)) {
            OptionalInt process = request.options.userProcess();
            LiveNames names = new LiveNames(target.space(), process);
            List<Site> sites = query.sites(run.probes());
            List<HitWriter> writers = request.output.writers(!request.question.collects.isEmpty(), target.space());
            relay.start(new Printer(new HitDecoder(sites, names), writers));
            Watch watch = new Watch(run, relay, interrupted);
            if (request.output.usesStandardOutput()) {
                watch.endWhen(StandardStreams::isOutputClosed);
            }
            process.ifPresent(pid -> watch.endWhen(() -> !Files.exists(Path.of("/proc/" + pid + "/exe"))));
            target.filter().traceChildrenOf(ProcessStatus.self().process());
            run.begin();
            if (request.command.isEmpty()) {
                Main.note("tracing " + sites.getFirst().title() + "; Ctrl-C ends it");
                watch.conclude(watch.awaitEnd());
                return 0;
            }
            try (TracedCommand command = new TracedCommand(request.command)) {
                watch.endOn(command.exit());
                watch.conclude(watch.awaitEnd());
                return command.exit().getNow(0);
            }
        }
    }
}
