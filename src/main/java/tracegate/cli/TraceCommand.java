package tracegate.cli;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.cli.trace.Destination;
import tracegate.cli.trace.FirstPlan;
import tracegate.cli.trace.OneLiner;
import tracegate.cli.trace.TracedCommand;
import tracegate.engine.run.LiveTarget;
import tracegate.plan.recipe.Recipe;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.plan.request.TraceRequest;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;

@Command(
        name = "trace",
        description = {
            "Trace events and locations: print or record each hit, or count hits in tables.",
            "After --, a command is started, and only it is traced."
        },
        customSynopsis = "tracegate trace WHERE [OPTION]... [WHERE [OPTION]...]... [-- COMMAND...]",
        sortOptions = false,
        footerHeading = Main.EXAMPLES,
        footer = {
            "  tracegate trace syscalls:sys_exit_openat --if 'ret < 0' --collect 'filename, errno(ret)' -- ls",
            "  tracegate trace 'tcp_sendmsg if size > 4096' --collect 'size, $bt' --count 10",
            "  tracegate trace vfs_read%%return --by comm --hist elapsed --for 5s",
            "  tracegate trace path_mount%%return --if 'ret == -EINVAL' --lines",
            "  tracegate trace sched:sched_switch oom:mark_victim --stop -o before.tg --keep 64M"
        })
final class TraceCommand implements Callable<Integer> {
    @Mixin
    ProbeOptions probeOptions = new ProbeOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(
            names = "--retry",
            description = "With --origin: run the command again until the origin is found, " + OneLiner.MAX_RUNS
                    + " times at most.")
    boolean retries;

    /** The recipe that the arguments begin with. */
    Optional<Recipe> recipe = Optional.empty();

    @Override
    public Integer call() {
        List<ProbeRequest> probes = probeOptions.typed.specs();
        List<String> command = probeOptions.command;
        if (retries && (command.isEmpty() || probes.stream().noneMatch(ProbeRequest::seeksOrigin))) {
            throw new Misuse(new Failure(
                    "--retry runs a command again until --origin has its answer",
                    "add " + (command.isEmpty() ? "-- COMMAND" : "--origin") + ", or leave --retry out"));
        }
        Destination destination = output.destination(probes);
        if (probes.stream().anyMatch(probe -> probe.following().contrast().isPresent())
                && (destination.recording().isPresent()
                        || destination
                                .format()
                                .filter(Destination.Format::isOfStacks)
                                .isPresent())) {
            throw new Misuse(new Failure(
                    "--contrast gives its answer as text or JSON, and not in a recording or a profile",
                    "leave -o out, and use --format json to keep it"));
        }
        boolean isProfile = output.format == Destination.Format.PPROF;
        if ((output.format == Destination.Format.FLAMEGRAPH || isProfile) && probeOptions.period != null) {
            Messages.note(
                    "a " + (isProfile ? "profile" : "flame graph") + " is of the whole run, so --every has no effect");
            probeOptions.period = null;
        }
        if (output.time.isWall() && options.clock == TargetOptions.Clock.NONE) {
            throw new Misuse(new Failure("--time wall has no time to show with --clock none", "leave one of them out"));
        }
        TraceRequest trace = probeOptions.request(
                scope(command),
                options.maxKeys,
                destination.recording().isPresent(),
                output.format != Destination.Format.JSON);
        command.stream().findFirst().ifPresent(TracedCommand::requireProgram);
        try (LiveTarget target = new LiveTarget(options.choice(trace.scope()), LiveTarget.ModuleDwarf.ANY)) {
            FirstPlan first = explained(() -> FirstPlan.of(trace, target));
            return Interruption.guard(interrupted -> explained(
                    () -> new OneLiner(first, destination, command, recipe.isPresent(), retries).run(interrupted)));
        }
    }

    private <T> T explained(Supplier<T> step) {
        try {
            return step.get();
        } catch (Failure e) {
            throw recipe.map(known -> known.explain(e)).orElse(e);
        }
    }

    private Scope scope(List<String> command) {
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
