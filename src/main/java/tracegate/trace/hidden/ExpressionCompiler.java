package tracegate.trace.hidden;

import static java.util.stream.Collectors.joining;

import java.util.HashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.gdb.launch.Rendezvous;
import tracegate.gdb.launch.SymbolFiles;
import tracegate.gdb.rsp.Client;
import tracegate.gdb.session.FinishedRun;
import tracegate.gdb.session.GdbTracepoint;
import tracegate.gdb.session.Session;
import tracegate.layout.Variable;
import tracegate.probe.AddressSpace;
import tracegate.run.Plan;
import tracegate.run.Status;
import tracegate.run.TraceVariable;
import tracegate.support.Failure;

/** Uses a hidden GDB as the C compiler: it is connected to a stub that only takes down what GDB sends. */
public final class ExpressionCompiler implements AutoCloseable {
    private static final Pattern SYMBOL_IN_SCOPE =
            Pattern.compile("(?m)^Symbol (\\S+) is (?!a (label|function|typedef))");
    private static final Pattern NAME = Pattern.compile("name=\"(\\w+)\"");
    private static final Pattern NUMBER = Pattern.compile("number=\"(\\d+)\"");

    private final Rendezvous rendezvous = new Rendezvous();
    private final GdbMi gdb;
    private final Session session;
    private final Thread stub;
    private final Set<String> declared = new HashSet<>();
    private boolean connected;
    private Plan lastPlan = new Plan(List.of(), TraceVariable.builtins(), false);

    /** Returns while GDB is still loading, so that the caller can do something useful meanwhile. */
    public ExpressionCompiler(GdbMi gdb, SymbolFiles symbols, AddressSpace space) {
        this.gdb = gdb;
        this.session = new Session((_, _) -> new FinishedRun(List.of(), Status.NOT_STARTED), space);
        session.settings().onlyCompiles = true;
        gdb.send("-interpreter-exec", "console", "source " + rendezvous.script(symbols.setup()));
        stub = Thread.ofPlatform()
                .name("compiler-stub")
                .daemon()
                .start(() -> rendezvous.serve(gdb.process(), session, new Client(false, false)));
    }

    /** The tracepoint, at each of its locations. Earlier ones are forgotten. */
    public List<GdbTracepoint> compile(String location, @Nullable String condition, List<String> actions) {
        Stream.concat(Stream.of(location, String.valueOf(condition)), actions.stream())
                .forEach(ExpressionCompiler::requireOneLine);
        awaitConnection();
        gdb.console("delete");
        String number = insert(location);
        try {
            if (condition != null) {
                gdb.console("condition " + number + " " + condition);
            }
            gdb.run(
                    "-break-commands",
                    Stream.concat(Stream.of(number), actions.stream()).toArray(String[]::new));
            gdb.run("-trace-start");
            lastPlan = session.plan();
            return session.wanted();
        } catch (GdbMi.Complaint e) {
            throw failure(e, location);
        }
    }

    /** GDB's complaint about an expression, with what the user can do about it. */
    Failure failure(GdbMi.Complaint complaint, String location) {
        String message = String.valueOf(complaint.getMessage());
        return new Failure(message, remedy(message, location), complaint);
    }

    /** Makes GDB resolve names as they are at the address, and gives it for questions about them. */
    GdbMi enterScope(long address) {
        session.settings().pretendedPc = OptionalLong.of(address);
        gdb.console("maintenance flush register-cache");
        return gdb;
    }

    /** The names of the arguments at the address last given to {@link #enterScope}. */
    public List<String> arguments() {
        return names(() -> gdb.run("-stack-list-arguments", "0", "0", "0"));
    }

    public List<String> locals() {
        return names(() -> gdb.run("-stack-list-locals", "0"));
    }

    /** Creates a trace variable unless it exists, and gives its name as expressions have it. */
    public String declare(String name) {
        if (!isVariable(name)) {
            gdb.console("tvariable $" + name);
            declared.add(name);
        }
        return "$" + name;
    }

    boolean isVariable(String name) {
        return declared.contains(name) || Variable.Builtin.named(name).isPresent();
    }

    public boolean usesOwnVariable(String expression) {
        return ExpressionText.VARIABLE.matcher(expression).results().anyMatch(name -> declared.contains(name.group(1)));
    }

    /** As of the last compilation that succeeded. */
    public List<TraceVariable> variables() {
        return lastPlan.variables();
    }

    public boolean hasRealVmlinux() {
        return lastPlan.realVmlinux();
    }

    private static List<String> names(Supplier<String> listing) {
        try {
            return NAME.matcher(listing.get())
                    .results()
                    .map(name -> name.group(1))
                    .distinct()
                    .toList();
        } catch (GdbMi.Complaint _) {
            return List.of();
        }
    }

    private String insert(String location) {
        try {
            Matcher number = NUMBER.matcher(gdb.run("-break-insert", "-a", "--", location));
            if (!number.find()) {
                throw new GdbMi.Complaint("GDB made no tracepoint");
            }
            return number.group(1);
        } catch (GdbMi.Complaint e) {
            throw new Failure(
                    location + ": " + e.getMessage(),
                    "'tracegate list' shows events and functions; lines need --vmlinux",
                    e);
        }
    }

    private void awaitConnection() {
        try {
            if (!connected) {
                gdb.await();
                connected = true;
            }
        } catch (GdbMi.Complaint e) {
            throw new Failure(
                    "GDB could not load the symbols: " + e.getMessage(),
                    "use GDB 13 or later, built with XML support",
                    e);
        }
    }

    private String remedy(String complaint, String location) {
        if (complaint.startsWith("Invalid combination of types") || complaint.startsWith("Invalid type of operand")) {
            return "GDB cannot compute with an enum or a bool, so cast it to int";
        }
        if (complaint.startsWith("Value not scalar")) {
            return "GDB cannot compute with a whole struct or array; use a member, or its address as in (char *) &x";
        }
        if (complaint.startsWith("Cannot translate")) {
            return "GDB compiles no calls, strings or character constants, so compare numbers: 97 for 'a'";
        }
        return Stream.concat(namesInScope(location).stream(), Stream.of("globals"))
                .collect(joining(", ", "in scope here: ", ""));
    }

    private List<String> namesInScope(String location) {
        try {
            return SYMBOL_IN_SCOPE
                    .matcher(gdb.console("info scope " + location))
                    .results()
                    .map(match -> match.group(1))
                    .distinct()
                    .toList();
        } catch (GdbMi.Complaint _) {
            return List.of();
        }
    }

    public static void requireOneLine(String text) {
        if (text.contains("\n") || text.contains("\r")) {
            throw new Failure(
                    "'" + text.replace("\n", "\\n") + "' has a line break in it",
                    "write it on one line, and check a script for CRLF line ends");
        }
    }

    /** Ends the GDB too, since the stub waits for it on the socket that is about to be closed. */
    @Override
    public void close() {
        gdb.close();
        try {
            stub.join();
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
        }
        rendezvous.close();
    }
}
