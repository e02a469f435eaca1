package tracegate.run;

import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.compiler.Script;

/**
 * One location of a tracepoint.
 *
 * @param number shared by all locations of the tracepoint
 * @param where its place as it was typed
 */
public record Tracepoint(int number, long address, boolean enabled, Script script, String where) {
    private static final Pattern LAST_NAME = Pattern.compile("\\b([A-Za-z_]\\w*)'?$");

    public Tracepoint disabled() {
        return new Tracepoint(number, address, false, script, where);
    }

    public Tracepoint with(Script other) {
        return new Tracepoint(number, address, enabled, other, where);
    }

    /** The addresses of this tracepoint's other locations. */
    List<Long> othersAmong(List<Tracepoint> all) {
        return all.stream()
                .filter(other -> other.number == number && other.address != address)
                .map(Tracepoint::address)
                .toList();
    }

    /** The function that it was put on by name, without its file or class. */
    public Optional<String> functionName() {
        Matcher name = LAST_NAME.matcher(where);
        return name.find() ? Optional.of(name.group(1)) : Optional.empty();
    }

    /** How messages name it. */
    public String title() {
        return "tracepoint " + number + " (" + where + ")";
    }
}
