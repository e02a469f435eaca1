package tracegate.cli;

import org.jspecify.annotations.Nullable;
import java.nio.file.Path;
import tracegate.recording.Recording;
import tracegate.probe.Scope;
import tracegate.values.TracedText;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.linux.Signals;
import tracegate.rsp.Client;
import tracegate.run.Session;
import tracegate.support.Failure;

@Command(name = "gdb", description = "Start GDB, connected to the running kernel and with its symbols loaded.")
final class GdbCommand implements Callable<Integer> {
    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(names = "--replay", paramLabel = "RECORDING", description = "Browse a recording instead; needs no root.")
    @Nullable
    Path replay;

    @Option(names = "--trust-formats", description = "With --replay of your own file: show $_sdata as the kernel would.")
    boolean trustFormats;

    @Parameters(paramLabel = "GDB_ARGUMENTS", description = "Passed to GDB; put -- before them.")
    List<String> gdbArguments = new ArrayList<>();

    @Override
    public Integer call() throws InterruptedException {
        GdbProgram program = GdbProgram.find();
        if (replay != null) {
            return replay(program, replay);
        }
        try (LiveTarget target = new LiveTarget(options, options.scope.scope(), false)) {
            return run(program, target.symbolFiles().setup(), gdb -> {
                target.debuggerIs((int) gdb.pid());
                return new Session(target.tracer(), target.space());
            });
        }
    }

    private int replay(GdbProgram program, Path file) throws InterruptedException {
        if (options.user || !(options.scope.scope() instanceof Scope.Everything)) {
            throw new Failure("--replay traces nothing, so it takes no scope", "leave out --pid, --cgroup, --children and --user");
        }
        try (Recording recording = Recording.open(file);
                TemporaryDirectory directory = TemporaryDirectory.create()) {
            ReplayTarget target = new ReplayTarget(recording, options.symbols, directory.path());
            target.notices().forEach(notice -> Main.note(TracedText.oneLine(notice)));
            return run(program, target.commands(), _ -> target.session(trustFormats));
        }
    }

    /** The session is opened while GDB starts. GDB cannot run a command of the user's before the stub answers it. */
    private int run(GdbProgram program, List<String> symbols, Function<Process, Session> opener)
            throws InterruptedException {
        try (Rendezvous rendezvous = new Rendezvous()) {
            List<String> arguments = new ArrayList<>(
                    List.of("-q", "-x", rendezvous.script(symbols).toString()));
            arguments.addAll(gdbArguments);
            Process gdb = program.start(program.interactive(arguments));
            Runtime.getRuntime().addShutdownHook(new Thread(gdb::destroy));
            Signals.ignoreKeyboard();
            try (Session session = opener.apply(gdb)) {
                rendezvous.serve(gdb, session, new Client(false, true));
            } catch (Failure e) {
                gdb.destroyForcibly().waitFor();
                throw e;
            }
            return gdb.waitFor();
        }
    }
}
