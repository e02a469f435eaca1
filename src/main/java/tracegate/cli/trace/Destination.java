package tracegate.cli.trace;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.output.export.DatumText;
import tracegate.output.export.HitSource;
import tracegate.output.export.HitWriter;
import tracegate.output.export.PrintedTables;
import tracegate.output.export.RedrawnTables;
import tracegate.output.export.StackProfiles;
import tracegate.output.export.TableJson;
import tracegate.output.export.TableText;
import tracegate.output.export.TimeOfDay;
import tracegate.output.metrics.Metrics;
import tracegate.output.recording.RecordingStream;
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
 * @param stream there if another machine has asked for the run; all results then go to it
 */
public record Destination(
        Optional<Format> format,
        Optional<Path> recording,
        boolean replace,
        OptionalLong kept,
        int top,
        Optional<TimeOfDay> wall,
        Optional<Metrics> metrics,
        Optional<RecordingStream> stream,
        StandardOutput standard)
        implements AutoCloseable {
    /** For a run that another machine has asked for. */
    public static Destination streaming(StandardOutput standard, RecordingStream stream, OptionalLong kept) {
        return new Destination(
                Optional.empty(),
                Optional.empty(),
                false,
                kept,
                Integer.MAX_VALUE,
                Optional.empty(),
                Optional.empty(),
                Optional.of(stream),
                standard);
    }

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
        return recordsToStandardOutput()
                || format.isPresent()
                || (recording.isEmpty()
                        && (metrics.isEmpty() || spec.probes().stream().anyMatch(ProbeRequest::hasLines)))
                || (metrics.isEmpty() && spec.probes().stream().anyMatch(ProbeRequest::hasTable));
    }

    boolean recordsToStandardOutput() {
        return stream.isPresent() || recording.filter(Output::isStandard).isPresent();
    }

    OutputStream openRecording() {
        return recordsToStandardOutput() ? standard : Output.open(recording.orElseThrow(), replace);
    }

    /** A recording takes the place of the lines unless a format is named. */
    Optional<HitWriter> lines(OutputStream out, DatumText text, HitSource source) throws IOException {
        if ((recording.isPresent() && format.isEmpty())
                || format.filter(Format::isOfStacks).isPresent()) {
            return Optional.empty();
        }
        return Optional.of(source.lines(format.equals(Optional.of(Format.JSON)), out, text, wall));
    }

    /** {@code losses} has the run's so far. */
    List<TableOutput> tables(OutputStream out, TraceRequest spec, DatumText text, Supplier<Map<String, Long>> losses)
            throws IOException {
        return Stream.<Optional<TableOutput>>of(
                        stream.map(open -> open.tables(losses)),
                        metrics.map(served -> served.tables(text, losses)),
                        printed(out, spec, text))
                .flatMap(Optional::stream)
                .toList();
    }

    /** Tables are printed beside a recording too, if they have a way out, and beside metrics if a format is named. */
    private Optional<TableOutput> printed(OutputStream out, TraceRequest spec, DatumText text) throws IOException {
        if (recordsToStandardOutput() || (metrics.isPresent() && format.isEmpty())) {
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

    @Override
    public void close() {
        metrics.ifPresent(Metrics::close);
    }
}
