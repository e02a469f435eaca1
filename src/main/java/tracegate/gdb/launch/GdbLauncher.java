package tracegate.gdb.launch;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.BiConsumer;
import java.util.function.Function;
import tracegate.arch.Architecture;
import tracegate.engine.run.DebugFiles;
import tracegate.engine.run.LiveTarget;
import tracegate.gdb.rsp.Client;
import tracegate.gdb.session.Session;
import tracegate.output.recording.Recording;
import tracegate.platform.linux.Caller;
import tracegate.platform.linux.Signals;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.platform.support.TemporaryDirectory;
import tracegate.result.data.TracedText;

/** Runs the user's GDB against a stub, and gives GDB's exit status. */
public final class GdbLauncher {
    private final GdbProgram program;
    private final Architecture architecture;
    private final List<String> gdbArguments;

    public GdbLauncher(List<String> gdbArguments) {
        this(gdbArguments, HOST);
    }

    private GdbLauncher(List<String> gdbArguments, Architecture architecture) {
        this.architecture = architecture;
        this.program = GdbProgram.findFor(architecture);
        this.gdbArguments = gdbArguments;
    }

    public int live(LiveTarget.Choice choice) throws InterruptedException {
        try (LiveTarget target = new LiveTarget(choice, LiveTarget.ModuleDwarf.NAMED)) {
            Optional<Glue> glue = Optional.of(new Glue(choice.process().isEmpty()));
            return runWithStub(SymbolFiles.of(target).setup(), glue, gdb -> {
                target.debuggerIs((int) gdb.pid());
                return Session.live(target, false);
            });
        }
    }

    public static int replay(
            List<String> gdbArguments, Path file, Optional<String> machine, DebugFiles given, boolean trustFormats)
            throws InterruptedException {
        try (Recording recording = Recording.open(file, machine);
                TemporaryDirectory directory = TemporaryDirectory.create()) {
            Architecture recorded = recording.metadata().origin().architecture();
            ReplayTarget target = new ReplayTarget(recording, given, directory.path());
            target.notices().forEach(notice -> Messages.note(TracedText.oneLine(notice)));
            return new GdbLauncher(gdbArguments, recorded)
                    .runWithStub(target.commands(), Optional.empty(), _ -> target.session(trustFormats));
        }
    }

    /** Empty if sudo or the stub gave up, which they have then explained. */
    public OptionalInt underSudo(List<String> stubOptions) throws InterruptedException {
        try (TemporaryDirectory directory = TemporaryDirectory.create();
                SudoStub stub = new SudoStub(stubOptions)) {
            Optional<Glue> glue = Optional.of(new Glue(!stubOptions.contains("--user")));

            Optional<SymbolFiles> symbols = stub.symbols(directory.path());
            return symbols.isEmpty()
                    ? OptionalInt.empty()
                    : OptionalInt.of(run(
                            symbols.get().setup(),
                            glue,
                            (gdb, rendezvous) -> rendezvous.await(gdb, connection -> stub.relay(gdb, connection))));
        }
    }

    /** The session is opened while GDB starts. GDB cannot run a command of the user's before the stub answers it. */
    private int runWithStub(List<String> symbols, Optional<Glue> glue, Function<Process, Session> opener)
            throws InterruptedException {
        return run(symbols, glue, (gdb, rendezvous) -> {
            try (Session session = opener.apply(gdb)) {
                rendezvous.serve(gdb, session, new Client(false, true));
            }
        });
    }

    private int run(List<String> symbols, Optional<Glue> glue, BiConsumer<Process, Rendezvous> server)
            throws InterruptedException {
        try (Rendezvous rendezvous = new Rendezvous()) {
            List<String> arguments = new ArrayList<>(
                    List.of("-q", "-x", rendezvous.script(symbols, glue).toString()));
            architecture
                    .registers()
                    .inGdb()
                    .osAbi()
                    .ifPresent(name -> arguments.addAll(List.of("-iex", "set osabi " + name)));
            arguments.addAll(gdbArguments);
            ProcessBuilder command = program.interactive(arguments);
            Process gdb = Caller.ofThisProcess().withOwnLimit(() -> program.start(command));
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
