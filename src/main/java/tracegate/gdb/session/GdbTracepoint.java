package tracegate.gdb.session;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.plan.probe.PlannedProbe;

/**
 * One location of a tracepoint, as GDB defined it.
 *
 * @param number shared by all locations of the tracepoint
 * @param actions as the protocol spells them, to be given back to a GDB that asks
 * @param source what the user typed, likewise
 */
public record GdbTracepoint(
        int number,
        long address,
        boolean enabled,
        BytecodeScript script,
        List<String> actions,
        List<SourceLine> source,
        WhileStepping stepping) {
    /** {@code kind} is "at", "cond" or "cmd". */
    public record SourceLine(String kind, String text) {}

    public GdbTracepoint {
        actions = List.copyOf(actions);
        source = List.copyOf(source);
    }

    /** The locations of each tracepoint, in the order in which they come. */
    public static Collection<List<GdbTracepoint>> byNumber(Stream<GdbTracepoint> locations) {
        return locations
                .collect(Collectors.groupingBy(GdbTracepoint::number, LinkedHashMap::new, Collectors.toList()))
                .values();
    }

    public GdbTracepoint withEnabled(boolean isEnabled) {
        return new GdbTracepoint(number, address, isEnabled, script, actions, source, stepping);
    }

    public GdbTracepoint withAction(String action, BytecodeScript extended) {
        return new GdbTracepoint(
                number,
                address,
                enabled,
                extended,
                Stream.concat(actions.stream(), Stream.of(action)).toList(),
                source,
                stepping);
    }

    public GdbTracepoint with(WhileStepping steps) {
        return new GdbTracepoint(number, address, enabled, script, actions, source, steps);
    }

    /** As if the actions of its steps were its own. */
    GdbTracepoint asStep() {
        return new GdbTracepoint(
                number,
                address,
                enabled,
                stepping.script(),
                stepping.actions(),
                withoutCondition().source,
                WhileStepping.NONE);
    }

    public GdbTracepoint withSource(SourceLine line) {
        return new GdbTracepoint(
                number,
                address,
                enabled,
                script,
                actions,
                Stream.concat(source.stream(), Stream.of(line)).toList(),
                stepping);
    }

    /** Without the condition's bytecode and text. */
    public GdbTracepoint withoutCondition() {
        BytecodeScript bare = new BytecodeScript(
                Optional.empty(), script.registers(), script.actions(), script.eventData(), script.passCount());
        return new GdbTracepoint(
                number,
                address,
                enabled,
                bare,
                actions,
                source.stream().filter(line -> !line.kind().equals("cond")).toList(),
                stepping);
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

    PlannedProbe probeIn(AddressSpace space) {
        return new PlannedProbe(number, space.pointAt(address), enabled, script, where(), PlannedProbe.Role.PLAIN);
    }

    /** How messages name it. */
    String title() {
        return PlannedProbe.titleOf(number, where());
    }

    private String where() {
        return sourceOf("at").stream()
                .findFirst()
                .orElse("*0x" + Long.toHexString(address))
                .replace("-qualified ", "");
    }
}
