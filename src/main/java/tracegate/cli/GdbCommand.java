package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;
import tracegate.linux.Signals;
import tracegate.probe.scope.Scope;
import tracegate.recording.Recording;
import tracegate.rsp.Client;
import tracegate.run.Session;
import tracegate.support.Failure;
import tracegate.values.TracedText;

@Command(name = "gdb", description = "Start GDB, connected to the running kernel and with its symbols loaded.")
final class GdbCommand implements Callable<Integer> {
    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(names = "--replay", paramLabel = "RECORDING", description = "Browse a recording instead; needs no root.")
    @Nullable
    Path replay;

    @Option(
            names = "--trust-formats",
            description = "With --replay of your own file: show $_sdata as the kernel would.")
    boolean trustFormats;

    @Parameters(paramLabel = "GDB_ARGUMENTS", description = "Passed to GDB; put -- before them.")
    List<String> gdbArguments = new ArrayList<>();

    @Spec
    @Nullable
    CommandSpec spec;

    @Override
    public Integer call() throws InterruptedException {
        GdbProgram program = GdbProgram.find();
        GdbScripts.check(gdbArguments);
        if (replay != null) {
            return replay(program, replay);
        }
        if (SudoStub.isCalledFor()) {
            return underSudo(program);
        }
        try (LiveTarget target = new LiveTarget(options, options.scope.scope(), false)) {
            return runWithStub(program, target.symbolFiles().setup(), gdb -> {
                target.debuggerIs((int) gdb.pid());
                return new Session(target.tracer(), target.space());
            });
        }
    }

    private int replay(GdbProgram program, Path file) throws InterruptedException {
        if (options.user || !(options.scope.scope() instanceof Scope.Everything)) {
            throw new Failure(
                    "--replay traces nothing, so it takes no scope",
                    "leave out --pid, --cgroup, --children and --user");
        }
        try (Recording recording = Recording.open(file);
                TemporaryDirectory directory = TemporaryDirectory.create()) {
            ReplayTarget target = new ReplayTarget(recording, options.symbols, directory.path());
            target.notices().forEach(notice -> Main.note(TracedText.oneLine(notice)));
            return runWithStub(program, target.commands(), _ -> target.session(trustFormats));
        }
    }

    private int underSudo(GdbProgram program) throws InterruptedException {
        List<String> given = requireNonNull(spec).commandLine().getParseResult().matchedOptionsSet().stream()
                .flatMap(option -> option.arity().max() == 0
                        ? Stream.of(option.longestName())
                        : option.originalStringValues().stream().map(value -> option.longestName() + "=" + value))
                .toList();
        try (TemporaryDirectory directory = TemporaryDirectory.create();
                SudoStub stub = new SudoStub(given)) {
            Optional<SymbolFiles> symbols = stub.symbols(directory.path());
            if (symbols.isEmpty()) {
                return Main.FAILED;
            }
            return run(
                    program,
                    symbols.get().setup(),
                    (gdb, rendezvous) -> rendezvous.await(gdb, connection -> stub.relay(gdb, connection)));
        }
    }

    /** The session is opened while GDB starts. GDB cannot run a command of the user's before the stub answers it. */
    private int runWithStub(GdbProgram program, List<String> symbols, Function<Process, Session> opener)
            throws InterruptedException {
        return run(program, symbols, (gdb, rendezvous) -> {
            try (Session session = opener.apply(gdb)) {
                rendezvous.serve(gdb, session, new Client(false, true));
            }
        });
    }

    private int run(GdbProgram program, List<String> symbols, BiConsumer<Process, Rendezvous> server)
            throws InterruptedException {
        try (Rendezvous rendezvous = new Rendezvous()) {
            List<String> arguments = new ArrayList<>(
                    List.of("-q", "-x", rendezvous.script(symbols).toString()));
            arguments.addAll(gdbArguments);
            Process gdb = program.start(program.interactive(arguments));
            Runtime.getRuntime().addShutdownHook(new Thread(gdb::destroy));
            Signals.ignoreKeyboard();
            try {
                server.accept(gdb, rendezvous);
            } catch (Failure e) {
                gdb.destroyForcibly().waitFor();
                throw e;
            }
            return gdb.waitFor();
        }
    }
}
