package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.support.Failure;
import tracegate.trace.ProbeSpec;

/** A tracepoint on the command line. */
final class ProbeOptions {
    private static final int MAX_STRING_SIZE = 4096;

    @Parameters(
            index = "0",
            paramLabel = "WHERE",
            description = "system:event, a call site, FUNCTION, MODULE:FUNCTION, FILE:LINE or *ADDRESS.")
    String where = "";

    @Option(names = "--if", paramLabel = "COND", description = "A C expression; only hits at which it holds are kept.")
    @Nullable
    String condition;

    @Option(names = "--collect", paramLabel = "EXPR", description = "A C expression to record. Repeatable.")
    List<String> collects = new ArrayList<>();

    @Option(names = "--count", paramLabel = "N", description = "End after this many frames.")
    @Nullable
    Long count;

    @Option(names = "--string-size", paramLabel = "N", description = "Keep this many bytes of a string (default 256).")
    int stringSize = 256;

    ProbeSpec spec() {
        if (count != null && count < 1) {
            throw new Failure("--count " + count + ": there would be nothing to trace", "give 1 or more");
        }
        if (stringSize < 1 || stringSize > MAX_STRING_SIZE) {
            throw new Failure("--string-size " + stringSize + " is out of range", "give 1 to " + MAX_STRING_SIZE);
        }
        return new ProbeSpec(where, Optional.ofNullable(condition), collects, count == null ? 0 : count, stringSize);
    }
}
