package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;
import tracegate.probe.scope.Scope;
import tracegate.run.LiveTarget;
import tracegate.support.Failure;
import tracegate.trace.CompiledQuery;
import tracegate.trace.Destination;
import tracegate.trace.OneLiner;
import tracegate.trace.ProbeSpec;
import tracegate.trace.TracedCommand;

@Command(
        name = "trace",
        description = "Trace one event or location, and print or record each hit.",
        sortOptions = false)
final class TraceCommand implements Callable<Integer> {

    @Mixin
    ProbeOptions probeOptions = new ProbeOptions();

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
        requireAnnouncedCommand();
        ProbeSpec probe = probeOptions.spec();
        Destination destination = output.destination();
        command.stream().findFirst().ifPresent(TracedCommand::requireProgram);
        try (LiveTarget target = new LiveTarget(options.choice(scope()), false)) {
            CompiledQuery query = probe.compile(
                    destination.histogram(), destination.recording().isPresent(), target);
            return Interruption.guard(
                    interrupted -> new OneLiner(probe, query, destination, command, target).run(interrupted));
        }
    }

    private void requireAnnouncedCommand() {
        List<String> all = requireNonNull(spec).commandLine().getParseResult().originalArgs();
        if (!command.isEmpty() && !all.get(all.size() - command.size() - 1).equals("--")) {
            throw new Failure(
                    "'" + command.getFirst() + "' is one argument too many",
                    "quote an expression that has spaces, and put -- before a command");
        }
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
