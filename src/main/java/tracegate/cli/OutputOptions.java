package tracegate.cli;

import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.lang.syntax.ExpressionText;
import tracegate.linux.StandardStreams;
import tracegate.support.Failure;
import tracegate.support.Output;
import tracegate.trace.Destination;

/** What {@code trace} does with its frames. */
final class OutputOptions {
    @Option(names = "--format", paramLabel = "FORMAT", description = "text (the default), or json: an object a line.")
    Destination.@Nullable Format format;

    @Option(names = "--hist", paramLabel = "EXPR", description = "Draw this expression's histogram at the end.")
    @Nullable
    String histogram;

    @Option(
            names = {"-o", "--output"},
            paramLabel = "RECORDING",
            description = "Record to this file instead of printing.")
    @Nullable
    Path recording;

    @Option(names = "--force", description = "Replace the recording if it exists.")
    boolean force;

    Destination destination() {
        if (histogram != null && ExpressionText.split(histogram).size() > 1) {
            throw new Failure("--hist " + histogram + ": this is more than one expression", "give just one");
        }
        if (histogram != null && histogram.strip().matches("\\$(args|locals|regs|kret.*)")) {
            throw new Failure("--hist " + histogram + ": this is not one value", "name a variable or a register");
        }
        if (recording != null && Output.isStandard(recording)) {
            if (format != null || histogram != null || StandardStreams.isOutputTerminal()) {
                throw new Failure("'-o -' needs standard output for the recording alone", "give -o a file name");
            }
        } else if (recording != null) {
            Output.requireWay(recording, force);
        }
        return new Destination(
                Optional.ofNullable(format), Optional.ofNullable(histogram), Optional.ofNullable(recording), force);
    }
}
