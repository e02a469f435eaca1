package tracegate.cli.trace;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.output.export.CallJoiner;
import tracegate.output.export.DatumText;
import tracegate.output.export.HitWriter;
import tracegate.output.export.JsonLines;
import tracegate.output.export.PrintedTables;
import tracegate.output.export.RedrawnTables;
import tracegate.output.export.StackProfiles;
import tracegate.output.export.TableJson;
import tracegate.output.export.TableText;
import tracegate.output.export.TextLines;
import tracegate.output.export.TimeOfDay;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Output;
import tracegate.result.tables.TableOutput;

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
        FLAMEGRAPH,
        PPROF;

        public boolean isOfStacks() {
            return this == FOLDED || this == FLAMEGRAPH || this == PPROF;
        }
    }

    boolean usesStandardOutput(TraceRequest spec) {
        return recording.isEmpty()
                || recordsToStandardOutput()
                || format.isPresent()
                || spec.probes().stream().anyMatch(ProbeRequest::hasTable);
    }

    boolean recordsToStandardOutput() {
        return recording.filter(Output::isStandard).isPresent();
    }

    /** A recording takes the place of the lines unless a format is named. */
    Optional<HitWriter> lines(OutputStream out, DatumText text) throws IOException {
        if ((recording.isPresent() && format.isEmpty())
                || format.filter(Format::isOfStacks).isPresent()) {
            return Optional.empty();
        }
        return Optional.of(new CallJoiner(
                format.equals(Optional.of(Format.JSON)) ? new JsonLines(out, wall) : new TextLines(out, text, wall)));
    }

    /** Tables are printed beside a recording too, if they have a way out. */
    Optional<TableOutput> tables(OutputStream out, TraceRequest spec, DatumText text) throws IOException {
        if (recordsToStandardOutput()) {
            return Optional.empty();
        }
        TableText asText = new TableText(text, wall);
        boolean isRedrawn = spec.timing().period().isPresent()
                && recording.isEmpty()
                && spec.probes().stream().noneMatch(ProbeRequest::hasLines)
                && StandardStreams.isOutputTerminal()
                && !"dumb".equals(System.getenv("TERM"));
        return Optional.of(
                switch (format.orElse(Format.TEXT)) {
                    case TEXT ->
                        isRedrawn
                                ? new RedrawnTables(out, asText, StandardStreams::outputHeight)
                                : new PrintedTables(out, asText);
                    case JSON -> new TableJson(out, text, wall);
                    case FOLDED -> new StackProfiles(out, text, StackProfiles.Form.FOLDED);
                    case FLAMEGRAPH -> new StackProfiles(out, text, StackProfiles.Form.FLAME_GRAPH);
                    case PPROF -> new StackProfiles(out, text, StackProfiles.Form.PPROF);
                });
    }
}
