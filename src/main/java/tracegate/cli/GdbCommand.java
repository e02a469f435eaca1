package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import tracegate.linux.Signals;
import tracegate.rsp.Client;
import tracegate.run.Session;
import tracegate.support.Failure;

@Command(name = "gdb", description = "Start GDB, connected to the running kernel and with its symbols loaded.")
final class GdbCommand implements Callable<Integer> {
    @Mixin
    TargetOptions options = new TargetOptions();

    @Parameters(paramLabel = "GDB_ARGUMENTS", description = "Passed to GDB; put -- before them.")
    List<String> gdbArguments = new ArrayList<>();

    @Override
    public Integer call() throws InterruptedException {
        GdbProgram program = GdbProgram.find();
        try (LiveTarget target = new LiveTarget(options, options.scope.scope(), false)) {
            return run(program, target.symbolFiles(), gdb -> {
                target.debuggerIs((int) gdb.pid());
                return new Session(target.tracer(), target.space());
            });
        }
    }

    /** The session is opened while GDB starts. GDB cannot run a command of the user's before the stub answers it. */
    private int run(GdbProgram program, SymbolFiles symbols, Function<Process, Session> opener)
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
