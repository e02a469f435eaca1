package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Stack;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.IParameterPreprocessor;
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
@Command(preprocessor = ProbeOptions.CommandTaker.class)
final class ProbeOptions {
    private static final int USUAL_STRING_SIZE = 256;
    private static final int USUAL_BUFFER_SIZE = 32;
    private static final int MAX_STRING_SIZE = 4096;

    final TypedProbes typed = new TypedProbes();

    @Mixin
    CommandSpec ofProbes = ProbeOption.reportingTo(typed);

    /** The words after {@code --}. */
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

    @Option(
            names = "--string-size",
            paramLabel = "N",
            description = "Keep this many bytes of a string (default 256) or of a system call's buffer (32).")
    @Nullable
    Integer stringSize;

    @Option(
            names = "--max-keys-of",
            paramLabel = "$NAME=N",
            description = "Give this keyed variable room for more keys than the others. Repeatable.")
    Map<String, Integer> maxKeysOf = new LinkedHashMap<>();

    /** Takes the command away before picocli parses, so that its words are not taken for places. */
    static final class CommandTaker implements IParameterPreprocessor {
        @Override
        public boolean preprocess(Stack<String> arguments, CommandSpec spec, ArgSpec none, Map<String, Object> info) {
            // The stack has the last argument at its bottom.
            List<String> fromEnd = arguments.subList(0, arguments.lastIndexOf("--") + 1);
            if (requireNonNull(spec.mixins().get("probeOptions")).userObject() instanceof ProbeOptions options) {
                options.command = fromEnd.reversed().stream().skip(1).toList();
            }
            fromEnd.clear();
            return false;
        }
    }

    TraceRequest request(Scope scope, int maxKeys, boolean isRecorded, boolean isText) {
        return request(typed.specs(), scope, maxKeys, isRecorded, isText);
    }

    TraceRequest request(List<ProbeRequest> probes, Scope scope, int maxKeys, boolean isRecorded, boolean isText) {
        if (count != null && count < 1) {
            throw new Failure("--count " + count + ": there would be nothing to trace", "give 1 or more");
        }
        if (stringSize != null && (stringSize < 1 || stringSize > MAX_STRING_SIZE)) {
            throw new Failure("--string-size " + stringSize + " is out of range", "give 1 to " + MAX_STRING_SIZE);
        }
        maxKeysOf.forEach((name, keys) -> TargetOptions.requireKeysInRange("--max-keys-of " + name + "=", keys));
        if (period != null) {
            requireTable(probes, "--every");
        }
        return new TraceRequest(
                probes,
                typed.filters(),
                scope,
                new TraceRequest.Limits(
                        count == null ? 0 : count,
                        Objects.requireNonNullElse(stringSize, USUAL_STRING_SIZE),
                        isText || isRecorded ? Objects.requireNonNullElse(stringSize, USUAL_BUFFER_SIZE) : 0,
                        maxKeys,
                        maxKeysOf),
                new TraceRequest.Timing(Optional.ofNullable(period), Optional.ofNullable(length)),
                isRecorded,
                sources);
    }

    /** They are on the machine that is traced. */
    void requireSources() {
        for (Path folder : sources) {
            if (!Files.isDirectory(folder)) {
                throw new Failure("--source " + folder + " is no folder", "name the top of the source tree");
            }
        }
    }

    static void requireTable(List<ProbeRequest> probes, String option) {
        if (probes.stream().noneMatch(ProbeRequest::hasTable)) {
            throw Span.of(option)
                    .error(option + " is for tables, and no probe has one", "add --by, --sum, --stats or --hist");
        }
    }
}
