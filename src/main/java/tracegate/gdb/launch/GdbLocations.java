package tracegate.gdb.launch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.engine.run.LiveTarget;
import tracegate.platform.support.Failure;

/** Asks a GDB for the addresses of a location that only it can parse, such as one overload of a C++ function. */
public record GdbLocations(LiveTarget target) {
    private static final Pattern ADDRESS = Pattern.compile("(?m)^\\d[\\d.]* .*? 0x(\\p{XDigit}{16})\\b");
    private static final String FORMS =
            "write system:event, FUNCTION, FUNCTION+OFFSET, MODULE:FUNCTION, FILE:LINE or *ADDRESS";

    /** Never empty. */
    public List<Long> addressesOf(String where) {
        if (where.matches(".*\\bif\\b.*")) {
            throw new Failure("'" + where + "' has a condition in it", "give that with --if");
        }
        List<String> arguments = new ArrayList<>(
                List.of("-nx", "-batch", "-iex", "set auto-load off", "-iex", "set debuginfod enabled off"));
        Stream.concat(SymbolFiles.commandsWithoutStub(target).stream(), Stream.of("trace " + where, "info tracepoints"))
                .forEach(command -> arguments.addAll(List.of("-ex", command)));
        String output = run(arguments, where);
        List<Long> addresses = ADDRESS.matcher(output)
                .results()
                .map(address -> Long.parseUnsignedLong(address.group(1), 16))
                .toList();
        if (addresses.isEmpty()) {
            throw new Failure("there is no place '" + where + "', for GDB either", FORMS);
        }
        return addresses;
    }

    private static String run(List<String> arguments, String where) {
        try {
            GdbProgram program = GdbProgram.find();
            Process gdb = program.start(program.command(arguments).redirectError(ProcessBuilder.Redirect.DISCARD));
            gdb.getOutputStream().close();
            String output = new String(gdb.getInputStream().readAllBytes(), ISO_8859_1);
            gdb.onExit().join();
            return output;
        } catch (IOException e) {
            throw Failure.of("cannot ask GDB for '" + where + "'", e, FORMS);
        } catch (Failure e) {
            throw new Failure(
                    "only GDB could parse the place '" + where + "', and " + e.problem(),
                    FORMS + "; or " + e.remedy(),
                    e);
        }
    }
}
