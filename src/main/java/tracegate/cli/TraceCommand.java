package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;
import tracegate.probe.Scope;
import tracegate.support.Failure;
import tracegate.symbols.Kernel;

@Command(
        name = "trace",
        description = "Trace one event or location, and print or record each hit.",
        sortOptions = false)
final class TraceCommand implements Callable<Integer> {
    private static final int MAX_STRING_SIZE = 4096;

    @Mixin
    Question question = new Question();

    @Option(names = "--count", paramLabel = "N", description = "End after this many frames.")
    @Nullable
    Long count;

    @Option(names = "--string-size", paramLabel = "N", description = "Keep this many bytes of a string (default 256).")
    int stringSize = 256;

    @Mixin
    OutputOptions output = new OutputOptions();

    @Mixin
    TargetOptions options = new TargetOptions();

    @Parameters(
            index = "1..*",
            paramLabel = "COMMAND",
            description = "Start this, and trace only it; put -- before it.")
    List<String> command = new ArrayList<>();

    @Spec
    @Nullable
    CommandSpec spec;

    @Override
    public Integer call() {
        check();
        try (GdbMi gdb = new GdbMi(GdbProgram.find());
                LiveTarget target = new LiveTarget(options, scope(), false)) {
            CompiledQuery query = compile(gdb, target);
            return Interruption.guard(interrupted -> new OneLiner(this, target, query).run(interrupted));
        }
    }

    /** Ends the GDB, so that it is not among the children that are traced. */
    private CompiledQuery compile(GdbMi gdb, LiveTarget target) {
        try (ExpressionCompiler compiler = new ExpressionCompiler(gdb, target.symbolFiles(), target.space())) {
            // While GDB reads the symbols.
            target.filter();
            Optional<Kernel> kernel =
                    options.user ? Optional.empty() : Optional.of(target.host().kernel());
            List<String> typed = Stream.concat(question.collects.stream(), Stream.ofNullable(output.histogram))
                    .toList();
            Query query = Query.of(question, typed, kernel, count == null ? 0 : count, stringSize);
            return CompiledQuery.of(query, compiler, Main::note);
        }
    }

    private void check() {
        List<String> all = requireNonNull(spec).commandLine().getParseResult().originalArgs();
        if (!command.isEmpty() && !all.get(all.size() - command.size() - 1).equals("--")) {
            throw new Failure(
                    "'" + command.getFirst() + "' is one argument too many",
                    "quote an expression that has spaces, and put -- before a command");
        }
        if (count != null && count < 1) {
            throw new Failure("--count " + count + ": there would be nothing to trace", "give 1 or more");
        }
        if (stringSize < 1 || stringSize > MAX_STRING_SIZE) {
            throw new Failure("--string-size " + stringSize + " is out of range", "give 1 to " + MAX_STRING_SIZE);
        }
        output.check();
        command.stream().findFirst().ifPresent(TracedCommand::requireProgram);
    }

    private Scope scope() {
        Scope given = options.scope.scope();
        if (command.isEmpty() && given instanceof Scope.Children) {
            throw new Failure("--children has nothing to trace without a command", "add -- COMMAND");
        }
        if (!command.isEmpty() && !(given instanceof Scope.Everything || given instanceof Scope.Children)) {
            throw new Failure("-- COMMAND is a scope of its own", "leave out --pid and --cgroup, or the command");
        }
        return command.isEmpty() ? given : new Scope.Children();
    }
}
