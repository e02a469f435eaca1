package tracegate.cli;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ScopeType;
import tracegate.engine.host.Prerequisites;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;

/** The entry point, and the one place where a failure becomes a message and an exit status. */
@Command(
        name = "tracegate",
        description = "Conditional tracepoints in a running Linux kernel, as one-liners or from stock GDB.",
        usageHelpWidth = 100,
        footerHeading = Main.EXAMPLES,
        footer = {
            "  tracegate trace syscalls:sys_enter_openat -- cat /etc/hostname",
            "  tracegate run execs",
            "  tracegate trace --help"
        },
        mixinStandardHelpOptions = true,
        scope = ScopeType.INHERIT,
        versionProvider = Main.Version.class,
        synopsisSubcommandLabel = "COMMAND")
public final class Main {
    static final String EXAMPLES = "%nExamples:%n";
    static final int FAILED = 1;

    private static final int BAD_USAGE = 2;

    private Main() {}

    public static void main(String[] arguments) {
        Thread.setDefaultUncaughtExceptionHandler(Main::die);
        // Otherwise picocli looks for Groovy, and reflects on the types of options that Tracegate does not have.
        System.setProperty("picocli.disable.closures", "true");
        System.setProperty("picocli.converters.excludes", "java\\.(sql|time)\\..*");
        if (Boolean.getBoolean(Training.PROPERTY)) {
            Training.run();
            Interruption.exit(0);
        }
        if (arguments.length > 1 && Set.of("trace", "explain", "run").contains(arguments[0])) {
            Prerequisites.anticipate();
        }
        Interruption.exit(execute(arguments));
    }

    /** A run that has lost a thread would hang with its probes in place. The kernel removes the probes when the process ends. */
    @SuppressWarnings("CatchAndPrintStackTrace")
    private static void die(Thread thread, Throwable cause) {
        try {
            if (cause instanceof OutOfMemoryError) {
                Messages.report(Failure.outOfMemory());
            } else {
                Messages.note("a fault in Tracegate has ended its thread " + thread.getName());
                cause.printStackTrace();
            }
        } finally {
            Interruption.abandon();
        }
    }

    static String version() {
        return Objects.requireNonNullElse(Main.class.getPackage().getImplementationVersion(), "(unpackaged)");
    }

    static int execute(String... arguments) {
        return commandLine(arguments.length > 0 ? arguments[0] : "").execute(arguments);
    }

    /** With only the command that is named, if one is: reflecting on all of them would slow every start. */
    static CommandLine commandLine(String wanted) {
        Map<String, Class<?>> commands = new LinkedHashMap<>();
        commands.put("gdb", GdbCommand.class);
        commands.put("serve", ServeCommand.class);
        commands.put("symbols", SymbolsCommand.class);
        commands.put("list", ListCommand.class);
        commands.put("trace", TraceCommand.class);
        commands.put("run", RunCommand.class);
        commands.put("print", PrintCommand.class);
        commands.put("export", ExportCommand.class);
        commands.put("explain", ExplainCommand.class);
        commands.put("doctor", DoctorCommand.class);
        commands.put("completion", CompletionCommand.class);
        commands.put("remote", RemoteCommand.class);
        if (commands.containsKey(wanted)) {
            commands.keySet().retainAll(Set.of(wanted));
        }
        CommandLine line = new CommandLine(new Main());
        commands.forEach(line::addSubcommand);
        Optional.ofNullable(line.getSubcommands().get("run"))
                .ifPresent( // No argument can hold a NUL, so run passes "--" on to trace like any other word.
                        run -> run.setStopAtPositional(true)
                                .setUnmatchedOptionsArePositionalParams(true)
                                .setEndOfOptionsDelimiter("\0"));
        return line.setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setParameterExceptionHandler((error, _) -> {
                    String command = error.getCommandLine().getCommandSpec().qualifiedName();
                    Messages.report(new Failure(String.valueOf(error.getMessage()), "see '" + command + " --help'"));
                    return BAD_USAGE;
                })
                .setExecutionExceptionHandler((error, _, _) -> {
                    if (!(error instanceof Failure failure)) {
                        throw error;
                    }
                    Messages.report(failure);
                    return failure instanceof Misuse ? BAD_USAGE : FAILED;
                });
    }

    static final class Version implements IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"tracegate " + version()};
        }
    }
}
