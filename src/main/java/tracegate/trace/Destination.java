package tracegate.trace;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.export.DatumText;
import tracegate.export.Histogram;
import tracegate.export.HitWriter;
import tracegate.export.JsonLines;
import tracegate.export.TextLines;
import tracegate.probe.AddressSpace;
import tracegate.support.Failure;
import tracegate.support.Output;

/**
 * What a one-liner does with its frames.
 *
 * @param format empty if none was named
 * @param replace whether the recording may take the place of a file
 */
public record Destination(
        Optional<Format> format, Optional<String> histogram, Optional<Path> recording, boolean replace) {
    public enum Format {
        TEXT,
        JSON
    }

    boolean usesStandardOutput() {
        return recording.filter(file -> !Output.isStandard(file)).isEmpty()
                || format.isPresent()
                || histogram.isPresent();
    }

    /** A histogram takes the place of the lines unless more was collected, and a recording unless a format is named. */
    List<HitWriter> writers(boolean collectsMore, AddressSpace space) {
        DatumText text = new DatumText(space::eventText);
        boolean isJson = format.equals(Optional.of(Format.JSON));
        List<HitWriter> writers = new ArrayList<>();
        if ((histogram.isEmpty() || collectsMore) && (recording.isEmpty() || format.isPresent())) {
            try {
                writers.add(isJson ? new JsonLines(Output.standard()) : new TextLines(Output.standard(), text));
            } catch (IOException e) {
                throw Failure.of("cannot write to standard output", e, "redirect it to a file");
            }
        }
        histogram.ifPresent(column -> writers.add(new Histogram(Output.standard(), column.strip(), isJson, text)));
        return writers;
    }
}
