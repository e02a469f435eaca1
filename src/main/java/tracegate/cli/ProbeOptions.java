package tracegate.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.compiler.lang.syntax.Span;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Failure;

/** The probes on the command line. {@link TypedProbes} reads the lists, since their order says which option is whose. */
final class ProbeOptions {
    private static final int MAX_STRING_SIZE = 4096;

    @Parameters(
            paramLabel = "WHERE",
            description =
                    "system:event, a call site, FUNCTION, FUNCTION%%return, MODULE:FUNCTION, FILE:LINE, *ADDRESS, PROGRAM:FUNCTION,"
                            + " PROGRAM:PROVIDER:NAME, sample:99hz, watch:EXPR, or a pattern. The options from --if to --calls belong to the WHERE before them.")
    List<String> places = new ArrayList<>();

    @Option(names = "--if", paramLabel = "COND", description = "A C expression; only hits at which it holds are kept.")
    List<String> conditions = new ArrayList<>();

    @Option(names = "--collect", paramLabel = "EXPR", description = "A C expression to record. Repeatable.")
    List<String> collects = new ArrayList<>();

    @Option(
            names = "--set",
            paramLabel = "ASSIGNMENT",
            description = "Assign a variable, such as $began[tid], after all else. Repeatable.")
    List<String> assignments = new ArrayList<>();

    @Option(names = "--by", paramLabel = "EXPR", description = "Count hits for each value of this. Repeatable.")
    List<String> keys = new ArrayList<>();

    @Option(names = "--sum", paramLabel = "EXPR", description = "Add this up.")
    List<String> sums = new ArrayList<>();

    @Option(names = "--stats", paramLabel = "EXPR", description = "Give its sum, least, mean and greatest.")
    List<String> statistics = new ArrayList<>();

    @Option(names = "--hist", paramLabel = "EXPR", description = "Draw its histogram.")
    List<String> histograms = new ArrayList<>();

    @Option(
            names = "--bucket",
            paramLabel = "N",
            description = "Make the histogram's buckets this wide, not powers of two.")
    List<String> widths = new ArrayList<>();

    @Option(
            names = "--unscoped",
            description =
                    "See the hits outside the scope too, such as the interrupt that ends a request which began inside.")
    boolean[] unscoped = {};

    @Option(
            names = "--unfiltered",
            description = "In a recipe: the --if that follows its name leaves this probe alone.")
    boolean[] unfiltered = {};

    @Option(names = "--optional", description = "In a recipe: leave this probe out if the kernel has no such event.")
    boolean[] optional = {};

    @Option(
            names = "--otherwise",
            description = "In a recipe: use this probe only if the --optional one before it is left out.")
    boolean[] otherwise = {};

    @Option(names = "--stop", description = "End the run at this probe's first hit.")
    boolean[] stops = {};

    @Option(
            names = "--lines",
            description = "Show the lines that each call of the function ran, with the locals that changed.")
    boolean[] lines = {};

    @Option(
            names = "--calls",
            paramLabel = "DEPTH",
            description = "Show the functions that it called, down to this depth.")
    List<String> depths = new ArrayList<>();

    @Option(
            names = "--source",
            paramLabel = "DIR",
            description = "Look in this folder for the text of --lines. Repeatable.")
    List<Path> sources = new ArrayList<>();

    @Option(names = "--count", paramLabel = "N", description = "End after this many hits.")
    @Nullable
    Long count;

    @Option(
            names = "--for",
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "End after this long, such as 500ms, 2s or 5m.")
    @Nullable
    Duration length;

    @Option(
            names = "--every",
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "Print and clear the tables this often.")
    @Nullable
    Duration period;

    @Option(names = "--string-size", paramLabel = "N", description = "Keep this many bytes of a string (default 256).")
    int stringSize = 256;

    TraceRequest request(TypedProbes typed, Scope scope, int maxKeys, boolean isRecorded) {
        List<ProbeRequest> probes = typed.specs();
        if (count != null && count < 1) {
            throw new Failure("--count " + count + ": there would be nothing to trace", "give 1 or more");
        }
        if (stringSize < 1 || stringSize > MAX_STRING_SIZE) {
            throw new Failure("--string-size " + stringSize + " is out of range", "give 1 to " + MAX_STRING_SIZE);
        }
        for (Path folder : sources) {
            if (!Files.isDirectory(folder)) {
                throw new Failure("--source " + folder + " is no folder", "name the top of the source tree");
            }
        }
        if (period != null) {
            requireTable(probes, "--every");
        }
        return new TraceRequest(
                probes,
                typed.filters(),
                scope,
                new TraceRequest.Limits(count == null ? 0 : count, stringSize, maxKeys),
                new TraceRequest.Timing(Optional.ofNullable(period), Optional.ofNullable(length)),
                isRecorded,
                sources);
    }

    static void requireTable(List<ProbeRequest> probes, String option) {
        if (probes.stream().noneMatch(ProbeRequest::hasTable)) {
            throw Span.of(option)
                    .error(option + " is for tables, and no probe has one", "add --by, --sum, --stats or --hist");
        }
    }
}
