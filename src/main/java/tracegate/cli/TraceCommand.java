package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import tracegate.cli.trace.Destination;
import tracegate.cli.trace.FirstPlan;
import tracegate.cli.trace.FleetRun;
import tracegate.cli.trace.OneLiner;
import tracegate.cli.trace.TracedCommand;
import tracegate.engine.run.LiveTarget;
import tracegate.fleet.FarRequest;
import tracegate.fleet.Machines;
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
    private static final Duration METRICS_PERIOD = Duration.ofSeconds(1);

    @Mixin
    ProbeOptions probeOptions = new ProbeOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Mixin
    TargetOptions options = new TargetOptions();

    @Mixin
    FleetOptions fleet = new FleetOptions();

    @Spec
    @Nullable
    CommandSpec spec;

    @Option(
            names = "--retry",
            description = "With --origin: run the command again until the origin is found, " + OneLiner.MAX_RUNS
                    + " times at most.")
    boolean retries;

    /** The recipe that the arguments begin with. */
    private Optional<Recipe> recipe = Optional.empty();

    private Optional<RemoteCommand.NearSide> near = Optional.empty();

    /** Runs the recipe, if there is one, with the user's arguments after its own. */
    static int execute(Optional<Recipe> recipe, List<String> arguments, Optional<RemoteCommand.NearSide> near) {
        List<String> own = recipe.map(Recipe::arguments).orElse(List.of());
        CommandLine line = Main.commandLine("trace").setOverwrittenOptionsAllowed(recipe.isPresent());
        TraceCommand trace = in(line);
        trace.recipe = recipe;
        trace.near = near;
        recipe.ifPresent(known ->
                trace.probeOptions.typed.startWithRecipe(checked(own, known).size()));
        return line.execute(Stream.of(List.of("trace"), own, arguments)
                .flatMap(List::stream)
                .toArray(String[]::new));
    }

    private static TraceCommand in(CommandLine line) {
        return requireNonNull(line.getSubcommands().get("trace")).getCommand();
    }

    /** A recipe is parsed by itself first, so that a mistake in it is reported under its name. */
    private static TypedProbes checked(List<String> arguments, Recipe recipe) {
        try {
            CommandLine line = Main.commandLine("trace");
            line.parseArgs(Stream.concat(Stream.of("trace"), arguments.stream()).toArray(String[]::new));
            return in(line).probeOptions.typed;
        } catch (CommandLine.ParameterException e) {
            throw new Misuse(new Failure(String.valueOf(e.getMessage()), "see 'tracegate trace --help'", e)
                    .at("recipe " + recipe.name()));
        }
    }

    @Override
    public Integer call() {
        List<ProbeRequest> probes = probeOptions.typed.specs();
        List<String> command = probeOptions.command;
        if (retries && (command.isEmpty() || probes.stream().noneMatch(ProbeRequest::seeksOrigin))) {
            throw new Misuse(new Failure(
                    "--retry runs a command again until --origin has its answer",
                    "add " + (command.isEmpty() ? "-- COMMAND" : "--origin") + ", or leave --retry out"));
        }
        Scope scope = scope(command);
        Optional<Machines> machines = near.isPresent() ? Optional.empty() : fleet.machinesFor(scope);
        if (probes.stream().anyMatch(probe -> probe.following().contrast().isPresent())) {
            requireContrastShown(machines.isPresent());
        }
        if (output.metrics != null
                && probeOptions.period == null
                && probes.stream().anyMatch(ProbeRequest::hasTable)) {
            probeOptions.period = METRICS_PERIOD;
        }
        boolean isProfile = output.format == Destination.Format.PPROF;
        if ((output.format == Destination.Format.FLAMEGRAPH || isProfile) && probeOptions.period != null) {
            if (near.isEmpty()) {
                Messages.note("a " + (isProfile ? "profile" : "flame graph")
                        + " is of the whole run, so --every has no effect");
            }
            probeOptions.period = null;
        }
        if (output.time.isWall() && options.clock == TargetOptions.Clock.NONE) {
            throw new Misuse(new Failure("--time wall has no time to show with --clock none", "leave one of them out"));
        }
        try (Destination destination = near.map(
                        side -> Destination.streaming(side.standard(), side.stream(), output.keptHere()))
                .orElseGet(() -> output.destination(probes, machines.isPresent()))) {
            TraceRequest trace = probeOptions.request(
                    scope, options.maxKeys, output.recording != null, output.format != Destination.Format.JSON);
            return machines.map(chosen -> runOn(chosen, trace, destination))
                    .orElseGet(() -> runHere(trace, destination));
        }
    }

    private void requireContrastShown(boolean isOnFleet) {
        if (isOnFleet) {
            throw new Misuse(new Failure(
                    "--contrast ranks the lines of one machine's code",
                    "run it there, as with 'ssh -t HOST sudo tracegate ...'"));
        }
        if (output.recording != null || (output.format != null && output.format.isOfStacks())) {
            throw new Misuse(new Failure(
                    "--contrast gives its answer as text or JSON, and not in a recording or a profile",
                    "leave -o out, and use --format json to keep it"));
        }
    }

    private int runOn(Machines machines, TraceRequest trace, Destination destination) {
        List<String> all = requireNonNull(spec).commandLine().getParseResult().originalArgs();
        List<String> typed =
                all.subList(1 + recipe.map(known -> known.arguments().size()).orElse(0), all.size());
        FarRequest far = new FarRequest(
                Main.version(), "", recipe, typed, destination.recording().isPresent());
        return Interruption.guard(interrupted ->
                new FleetRun(trace, destination, machines, far, fleet.parallel).run(interrupted) ? 0 : Main.FAILED);
    }

    private int runHere(TraceRequest trace, Destination destination) {
        List<String> command = probeOptions.command;
        probeOptions.requireSources();
        command.stream().findFirst().ifPresent(TracedCommand::requireProgram);
        try (LiveTarget target = new LiveTarget(options.choice(trace.scope()), LiveTarget.ModuleDwarf.ANY)) {
            FirstPlan first = explained(() -> FirstPlan.of(trace, target));
            return Interruption.guard(interrupted -> explained(() -> new OneLiner(
                            first, destination, command, recipe.isPresent(), retries)
                    .run(near.<CompletableFuture<?>>map(side -> CompletableFuture.anyOf(interrupted, side.cut()))
                            .orElse(interrupted))));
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
            throw new Failure("-- COMMAND is a scope of its own", "leave out the other scope, or the command");
        }
        return command.isEmpty() ? given : new Scope.Children();
    }
}
