package tracegate.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.export.DatumText;
import tracegate.export.Histogram;
import tracegate.export.HitWriter;
import tracegate.export.JsonLines;
import tracegate.export.TextLines;
import tracegate.linux.StandardStreams;
import tracegate.probe.AddressSpace;
import tracegate.support.Failure;

/** What {@code trace} does with its frames. */
final class OutputOptions {
    enum Format {
        TEXT,
        JSON
    }

    @Option(names = "--format", paramLabel = "FORMAT", description = "text (the default), or json: an object a line.")
    @Nullable
    Format format;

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

    void check() {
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
    }

    boolean usesStandardOutput() {
        return recording == null || Output.isStandard(recording) || format != null || histogram != null;
    }

    /** A histogram takes the place of the lines unless more was collected, and a recording unless a format is named. */
    List<HitWriter> writers(boolean collectsMore, AddressSpace space) {
        DatumText text = new DatumText(space::eventText);
        List<HitWriter> writers = new ArrayList<>();
        if ((histogram == null || collectsMore) && (recording == null || format != null)) {
            try {
                writers.add(
                        format == Format.JSON
                                ? new JsonLines(Output.standard())
                                : new TextLines(Output.standard(), text));
            } catch (IOException e) {
                throw Failure.of("cannot write to standard output", e, "redirect it to a file");
            }
        }
        if (histogram != null) {
            writers.add(new Histogram(Output.standard(), histogram.strip(), format == Format.JSON, text));
        }
        return writers;
    }
}
