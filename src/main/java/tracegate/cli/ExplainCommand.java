package tracegate.cli;

import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.run.LiveTarget;
import tracegate.trace.Explanation;
import tracegate.trace.ProbeSpec;

@Command(name = "explain", description = "Show a tracepoint's IR, eBPF and hook. Nothing is attached.")
final class ExplainCommand implements Runnable {
    @Mixin
    ProbeOptions probeOptions = new ProbeOptions();

    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(names = "--hist", paramLabel = "EXPR", description = "As for trace.")
    @Nullable
    String histogram;

    @Option(
            names = {"-o", "--output"},
            paramLabel = "RECORDING",
            description = "Show what trace loads to record. Nothing is written.")
    @Nullable
    Path recording;

    @Override
    public void run() {
        ProbeSpec probe = probeOptions.spec();
        try (LiveTarget target = new LiveTarget(options.choice(), false)) {
            new Explanation(target)
                    .print(probe.compile(Optional.ofNullable(histogram), recording != null, target)
                            .plan());
        }
    }
}
