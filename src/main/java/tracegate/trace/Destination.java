package tracegate.trace;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.export.DatumText;
import tracegate.export.FoldedStacks;
import tracegate.export.HitWriter;
import tracegate.export.JsonLines;
import tracegate.export.PrintedTables;
import tracegate.export.RedrawnTables;
import tracegate.export.TableJson;
import tracegate.export.TableOutput;
import tracegate.export.TableText;
import tracegate.export.TextLines;
import tracegate.export.TimeOfDay;
import tracegate.linux.StandardStreams;
import tracegate.support.Output;

/**
 * What a one-liner does with its results.
 *
 * @param format empty if none was named
 * @param replace whether the recording may take the place of a file
 * @param kept the bytes of the newest frames that the recording is to have, if not all
 * @param top how many rows of each table are wanted
 */
public record Destination(
        Optional<Format> format,
        Optional<Path> recording,
        boolean replace,
        OptionalLong kept,
        int top,
        Optional<TimeOfDay> wall) {
    public enum Format {
        TEXT,
        JSON,
        FOLDED,
        FLAMEGRAPH;

        public boolean isOfStacks() {
            return this == FOLDED || this == FLAMEGRAPH;
        }
    }

    boolean usesStandardOutput(TraceSpec spec) {
        return recording.filter(file -> !Output.isStandard(file)).isEmpty()
                || format.isPresent()
                || spec.probes().stream().anyMatch(ProbeSpec::hasTable);
    }

    /** A recording takes the place of the lines unless a format is named. */
    Optional<HitWriter> lines(DatumText text) throws IOException {
        if ((recording.isPresent() && format.isEmpty())
                || format.filter(Format::isOfStacks).isPresent()) {
            return Optional.empty();
        }
        return Optional.of(
                format.equals(Optional.of(Format.JSON))
                        ? new JsonLines(Output.standard(), wall)
                        : new TextLines(Output.standard(), text, wall));
    }

    /** Tables are printed beside a recording too, if they have a way out. */
    Optional<TableOutput> tables(TraceSpec spec, DatumText text, boolean areSeveral) throws IOException {
        if (recording.filter(Output::isStandard).isPresent()) {
            return Optional.empty();
        }
        TableText asText = new TableText(text, areSeveral, wall);
        boolean isRedrawn = spec.timing().period().isPresent()
                && recording.isEmpty()
                && spec.probes().stream().noneMatch(ProbeSpec::hasLines)
                && StandardStreams.isOutputTerminal()
                && !"dumb".equals(System.getenv("TERM"));
        return Optional.of(
                switch (format.orElse(Format.TEXT)) {
                    case TEXT ->
                        isRedrawn
                                ? new RedrawnTables(Output.standard(), asText, StandardStreams::outputHeight)
                                : new PrintedTables(Output.standard(), asText);
                    case JSON -> new TableJson(Output.standard(), text, areSeveral, wall);
                    case FOLDED -> new FoldedStacks(Output.standard(), text, false);
                    case FLAMEGRAPH -> new FoldedStacks(Output.standard(), text, true);
                });
    }
}
