package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import tracegate.run.LiveTarget;
import tracegate.support.Failure;
import tracegate.support.Messages;
import tracegate.trace.Explanation;
import tracegate.trace.TraceSpec;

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

    @Spec
    @Nullable
    CommandSpec spec;

    @Option(
            names = {"-o", "--output"},
            paramLabel = "RECORDING",
            description = "Show what trace loads to record. Nothing is written.")
    @Nullable
    Path recording;

    @Override
    public void run() {
        TypedProbes typed = new TypedProbes(requireNonNull(spec).commandLine().getParseResult());
        if (!typed.command().isEmpty()) {
            throw new Misuse(new Failure("explain starts no command", "write --children in its place"));
        }
        TraceSpec trace = probeOptions.spec(typed, recording != null);
        try (LiveTarget target = new LiveTarget(options.choice(), LiveTarget.User.ONE_LINER)) {
            new Explanation(target).print(trace.compile(target, Messages::note).plan());
        }
    }
}
