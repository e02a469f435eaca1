package tracegate.run;

import java.util.List;
import java.util.stream.Stream;
import tracegate.compiler.Script;

/**
 * One location of a tracepoint, as GDB defined it.
 *
 * @param number shared by all locations of the tracepoint
 * @param actions as the protocol spells them, to be given back to a GDB that asks
 * @param source what the user typed, likewise
 */
public record Tracepoint(
        int number, long address, boolean enabled, Script script, List<String> actions, List<SourceLine> source) {
    /** {@code kind} is "at", "cond" or "cmd". */
    public record SourceLine(String kind, String text) {}

    public Tracepoint {
        actions = List.copyOf(actions);
        source = List.copyOf(source);
    }

    public Tracepoint withEnabled(boolean isEnabled) {
        return new Tracepoint(number, address, isEnabled, script, actions, source);
    }

    public Tracepoint withAction(String action, Script extended) {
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

    /** How messages name it. */
    public String title() {
        return "tracepoint " + number + " ("
                + sourceOf("at").stream()
                        .findFirst()
                        .orElse("*0x" + Long.toHexString(address))
                        .replace("-qualified ", "")
                + ")";
    }
}
