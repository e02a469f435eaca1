package tracegate.run;

import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.bytecode.BytecodeScript;

/**
 * One location of a tracepoint, as GDB defined it.
 *
 * @param number shared by all locations of the tracepoint
 * @param actions as the protocol spells them, to be given back to a GDB that asks
 * @param source what the user typed, likewise
 */
public record Tracepoint(
        int number,
        long address,
        boolean enabled,
        BytecodeScript script,
        List<String> actions,
        List<SourceLine> source) {
    private static final Pattern LAST_NAME = Pattern.compile("\\b([A-Za-z_]\\w*)'?$");

    /** {@code kind} is "at", "cond" or "cmd". */
    public record SourceLine(String kind, String text) {}

    public Tracepoint {
        actions = List.copyOf(actions);
        source = List.copyOf(source);
    }

    public Tracepoint withEnabled(boolean isEnabled) {
        return new Tracepoint(number, address, isEnabled, script, actions, source);
    }

    public Tracepoint withAction(String action, BytecodeScript extended) {
        return new Tracepoint(
                number,
                address,
                enabled,
                extended,
                Stream.concat(actions.stream(), Stream.of(action)).toList(),
                source);
    }

    public Tracepoint withSource(SourceLine line) {
        return new Tracepoint(
                number,
                address,
                enabled,
                script,
                actions,
                Stream.concat(source.stream(), Stream.of(line)).toList());
    }

    public List<String> sourceOf(String kind) {
        return source.stream()
                .filter(line -> line.kind().equals(kind))
                .map(SourceLine::text)
                .toList();
    }

    /**
     * Whether GDB has disabled this location because the condition does not compile here. It sends such a location all
     * the same, as an enabled one that has the condition's text and no bytecode.
     */
    public boolean isRuledOut() {
        return script.condition().isEmpty() && !sourceOf("cond").isEmpty();
    }

    /** The addresses of this tracepoint's other locations. */
    public List<Long> othersAmong(List<Tracepoint> all) {
        return all.stream()
                .filter(other -> other.number == number && other.address != address)
                .map(Tracepoint::address)
                .toList();
    }

    /** Its place as it was typed. */
    public String where() {
        return sourceOf("at").stream()
                .findFirst()
                .orElse("*0x" + Long.toHexString(address))
                .replace("-qualified ", "");
    }

    /** The function that it was put on by name, without its file or class. */
    public Optional<String> functionName() {
        Matcher name = LAST_NAME.matcher(where());
        return name.find() ? Optional.of(name.group(1)) : Optional.empty();
    }

    /** How messages name it. */
    public String title() {
        return "tracepoint " + number + " (" + where() + ")";
    }
}
