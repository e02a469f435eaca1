package tracegate.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Stack;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.IParameterConsumer;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import tracegate.compiler.lang.syntax.Span;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Failure;

/** The probes on the command line, and the options that apply to all of them. */
final class ProbeOptions {
    private static final int MAX_STRING_SIZE = 4096;

    final TypedProbes typed = new TypedProbes();

    @Mixin
    CommandSpec ofProbes = ProbeOption.reportingTo(typed);

    /** Main makes "--" an option like any other, so that the command's words are not taken for places. */
    @Option(names = "--", hidden = true, parameterConsumer = RestOfLine.class)
    List<String> command = List.of();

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

    static final class RestOfLine implements IParameterConsumer {
        @Override
        @SuppressWarnings("JdkObsolete") // The interface is picocli's.
        public void consumeParameters(Stack<String> rest, ArgSpec option, CommandSpec command) {
            option.setValue(List.copyOf(rest.reversed()));
            rest.clear();
        }
    }

    TraceRequest request(Scope scope, int maxKeys, boolean isRecorded) {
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
