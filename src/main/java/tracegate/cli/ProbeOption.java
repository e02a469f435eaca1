package tracegate.cli;

import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.ISetter;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** A place, and the options that belong to the place before them. */
enum ProbeOption {
    WHERE(
            "WHERE",
            "system:event, a call site, FUNCTION, FUNCTION%%return, MODULE:FUNCTION, FILE:LINE, *ADDRESS, PROGRAM:FUNCTION,"
                    + " PROGRAM:PROVIDER:NAME, sample:99hz, watch:EXPR, 'any:struct NAME', or a pattern. The options from --if to --calls belong to the WHERE before them."),
    IF("COND", "A C expression; only hits at which it holds are kept."),
    COLLECT("EXPR", "A C expression to record. Repeatable."),
    SET("ASSIGNMENT", "Assign a variable, such as $began[tid], after all else. Repeatable."),
    BY("EXPR", "Count hits for each value of this. Repeatable."),
    SUM("EXPR", "Add this up. Repeatable."),
    STATS("EXPR", "Give its sum, least, mean and greatest. Repeatable."),
    HIST("EXPR", "Draw its histogram."),
    BUCKET("N", "Make the histogram's buckets this wide, not powers of two."),
    TABLE("NAME", "Add to one table with the other probes that give this name."),
    UNSCOPED("", "See the hits outside the scope too, such as the interrupt that ends a request which began inside."),
    TRACK("", "At any:struct NAME: once the condition has held for an object, show it everywhere until it is freed."),
    UNFILTERED("", "In a recipe: the --if that follows its name leaves this probe alone."),
    OPTIONAL("", "In a recipe: leave this probe out if the kernel has no such event or function."),
    OTHERWISE("", "In a recipe: use this probe only if the --optional one before it is left out."),
    STOP("", "End the run at this probe's first hit."),
    ORIGIN(
            "",
            "At a return or a system call's exit: find the call that made the error, a step further at each failure."),
    CONTRAST("COND", "At a function: rank the lines that tell the calls for which this holds from the others."),
    LINES("", "Show the lines that each call of the function ran, with the locals that changed."),
    INLINED("", "As --lines, with the lines of every inlined helper too."),
    CALLS("DEPTH", "Show the functions that it called, down to this depth.");

    /** Empty for an option that takes no value. */
    private final String label;

    private final String description;

    ProbeOption(String label, String description) {
        this.label = label;
        this.description = description;
    }

    /** A mixin with all of these, which picocli reports in the order in which they were typed. */
    static CommandSpec reportingTo(TypedProbes probes) {
        CommandSpec mixin = CommandSpec.create();
        for (ProbeOption each : values()) {
            mixin.add(
                    each == WHERE
                            ? PositionalParamSpec.builder()
                                    .arity("0..1")
                                    .type(List.class)
                                    .auxiliaryTypes(String.class)
                                    .paramLabel(each.label)
                                    .description(each.description)
                                    .setter(each.setterFor(probes))
                                    .build()
                            : OptionSpec.builder(each.toString())
                                    .arity(each.label.isEmpty() ? "0" : "1")
                                    .type(List.class)
                                    .auxiliaryTypes(each.label.isEmpty() ? Boolean.class : String.class)
                                    .paramLabel(each.label)
                                    .description(each.description)
                                    .setter(each.setterFor(probes))
                                    .build());
        }
        return mixin;
    }

    private ISetter setterFor(TypedProbes probes) {
        return new ISetter() {
            @Override
            public <T> T set(T values) {
                if (values instanceof List<?> list && !list.isEmpty()) {
                    probes.accept(ProbeOption.this, list.getLast() instanceof String value ? value : "");
                }
                return values;
            }
        };
    }

    @Override
    public String toString() {
        return "--" + name().toLowerCase(Locale.ROOT);
    }
}
