package tracegate.cli;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.cli.trace.Explanation;
import tracegate.cli.trace.FirstPlan;
import tracegate.engine.run.LiveTarget;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Failure;

@Command(
        name = "explain",
        description = "Show the IR, eBPF and hook of trace's probes. Nothing is attached.",
        customSynopsis = "tracegate explain WHERE [OPTION]... [WHERE [OPTION]...]...",
        sortOptions = false,
        footerHeading = Main.EXAMPLES,
        footer = {"  tracegate explain sched:sched_switch --if 'next_prio < 100' --children"})
final class ExplainCommand implements Runnable {
    @Mixin
    ProbeOptions probeOptions = new ProbeOptions();

    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(
            names = {"-o", "--output"},
            paramLabel = "RECORDING",
            description = "Show what trace loads to record. Nothing is written.")
    @Nullable
    Path recording;

    @Override
    public void run() {
        if (!probeOptions.command.isEmpty()) {
            throw new Misuse(new Failure("explain starts no command", "write --children in its place"));
        }
        TraceRequest trace = probeOptions.request(options.scope.scope(), options.maxKeys, recording != null, true);
        try (LiveTarget target = new LiveTarget(options.choice(), LiveTarget.ModuleDwarf.ANY)) {
            new Explanation(target).print(FirstPlan.of(trace, target).plan().plan());
        }
    }
}
