package tracegate.cli;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.gdb.launch.GdbProgram;
import tracegate.run.LiveTarget;
import tracegate.trace.Explanation;
import tracegate.trace.ProbeSpec;
import tracegate.trace.hidden.GdbMi;

@Command(name = "explain", description = "Show a tracepoint's bytecode, IR, eBPF and hook. Nothing is attached.")
final class ExplainCommand implements Runnable {
    @Mixin
    ProbeOptions probeOptions = new ProbeOptions();

    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(names = "--hist", paramLabel = "EXPR", description = "As for trace.")
    @Nullable
    String histogram;

    @Override
    public void run() {
        ProbeSpec probe = probeOptions.spec();
        try (GdbMi gdb = new GdbMi(GdbProgram.find());
                LiveTarget target = new LiveTarget(options.choice(), false)) {
            new Explanation(target)
                    .print(probe.compile(Optional.ofNullable(histogram), gdb, target)
                            .plan());
        }
    }
}
