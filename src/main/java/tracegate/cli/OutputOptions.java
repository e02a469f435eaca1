package tracegate.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.cli.trace.Destination;
import tracegate.cli.trace.StandardOutput;
import tracegate.output.metrics.Metrics;
import tracegate.output.metrics.MetricsTarget;
import tracegate.plan.request.ProbeRequest;
import tracegate.platform.linux.MemoryInfo;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.linux.WallClock;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;

/** What {@code trace} does with its results. */
final class OutputOptions {
    private static final int USUAL_SERIES = 2000;

    @Option(
            names = "--format",
            paramLabel = "FORMAT",
            description =
                    "text (the default); json, an object a line; for tables also folded, flamegraph (a page of HTML) or pprof.")
    Destination.@Nullable Format format;

    @Mixin
    TimeOption time = new TimeOption();

    @Option(names = "--top", paramLabel = "N", description = "Show only the largest N rows of each table.")
    @Nullable
    Integer top;

    @Option(
            names = {"-o", "--output"},
            paramLabel = "RECORDING",
            description = "Record to this file instead of printing.")
    @Nullable
    Path recording;

    @Option(
            names = "--keep",
            paramLabel = "SIZE",
            converter = ByteSize.class,
            description = "Hold only the newest frames, so many bytes of them, and record them at the end.")
    @Nullable
    Long kept;

    @Option(names = "--force", description = "Replace the recording if it exists.")
    boolean force;

    @Option(
            names = "--metrics",
            paramLabel = "FILE|ADDRESS:PORT",
            description = "Give the tables to Prometheus instead of printing them. A bare port means loopback.")
    @Nullable
    String metrics;

    @Option(
            names = "--max-series",
            paramLabel = "N",
            description = "Give each table's metrics room for this many sets of labels (default 2000).")
    int maxSeries = USUAL_SERIES;

    /** For the caller to close. */
    Destination destination(List<ProbeRequest> probes, boolean isForFleet) {
        if (top != null) {
            ProbeOptions.requireTable(probes, "--top");
            if (top < 1) {
                throw new Failure("--top " + top + ": there would be nothing to show", "give 1 or more");
            }
        }
        if (format != null && format.isOfStacks()) {
            requireOnlyCounts(probes, "--format " + format.name().toLowerCase(Locale.ROOT));
        }
        if (format == Destination.Format.PPROF && StandardStreams.isOutputTerminal()) {
            throw new Failure("--format pprof is binary, and standard output is a terminal", "add '> profile.pb.gz'");
        }
        if (kept != null && recording == null) {
            throw new Misuse(new Failure("--keep is for a recording, and there is none", "add -o FILE"));
        }
        if (recording != null && Output.isStandard(recording)) {
            if (format != null || StandardStreams.isOutputTerminal()) {
                throw new Failure("'-o -' needs standard output for the recording alone", "give -o a file name");
            }
        } else if (recording != null) {
            Output.requireWritable(recording, force);
        }
        return new Destination(
                Optional.ofNullable(format),
                Optional.ofNullable(recording),
                force,
                isForFleet ? OptionalLong.empty() : keptHere(),
                top == null ? Integer.MAX_VALUE : top,
                time.wall(WallClock::new),
                Optional.ofNullable(metrics).map(target -> openMetrics(target, probes)),
                Optional.empty(),
                new StandardOutput());
    }

    private Metrics openMetrics(String target, List<ProbeRequest> probes) {
        ProbeOptions.requireTable(probes, "--metrics");
        TargetOptions.requireKeysInRange("--max-series ", maxSeries);
        if (top != null || (format != null && format.isOfStacks())) {
            throw new Misuse(new Failure(
                    "--metrics counts every row, period after period",
                    "leave " + (top != null ? "--top" : "--format") + " out"));
        }
        Metrics opened = new Metrics(MetricsTarget.of(target), maxSeries, force);
        opened.url().ifPresent(url -> Messages.note("serving " + url));
        return opened;
    }

    /** The memory is taken only as frames come, but by then it would be too late to say no. */
    OptionalLong keptHere() {
        if (kept == null) {
            return OptionalLong.empty();
        }
        long most = MemoryInfo.available() / 2;
        if (kept > most) {
            throw new Failure(
                    "--keep would take more than half of the memory that is free",
                    "give at most " + (most >> 20) + "M");
        }
        return OptionalLong.of(kept);
    }

    private void requireOnlyCounts(List<ProbeRequest> probes, String option) {
        ProbeOptions.requireTable(probes, option);
        for (ProbeRequest probe : probes) {
            if (probe.hasLines() && recording == null) {
                throw new Failure(
                        option + " has no place for the lines of " + probe.where(),
                        "give that probe --by and no --collect, or record the lines with -o");
            }
        }
    }
}
