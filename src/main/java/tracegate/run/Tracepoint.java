package tracegate.run;

import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.compiler.Script;
import tracegate.probe.LiveSpace;

/**
 * One location of a tracepoint.
 *
 * @param number shared by all locations of the tracepoint
 * @param where its place as it was typed
 * @param space the code that its address is in; empty for the run's own
 */
public record Tracepoint(
        int number, long address, boolean enabled, Script script, String where, Role role, Optional<LiveSpace> space) {
    private static final Pattern LAST_NAME = Pattern.compile("\\b([A-Za-z_]\\w*)'?(%return)?$");

    /**
     * Why it is there.
     *
     * @param isMatch whether a pattern chose it
     * @param isEntry whether it only saves what the probe at the call's return needs
     * @param isScoped false if it sees the hits outside the run's scope too
     */
    public record Role(boolean isMatch, boolean isEntry, boolean isScoped) {}

    public Tracepoint(int number, long address, boolean enabled, Script script, String where) {
        this(number, address, enabled, script, where, new Role(false, false, true), Optional.empty());
    }

    /** The same for all of a tracepoint's locations, and for all of their entries. */
    int family() {
        return role.isEntry() ? -number : number;
    }

    public Tracepoint disabled() {
        return new Tracepoint(number, address, false, script, where, role, space);
    }

    public Tracepoint with(Script other) {
        return new Tracepoint(number, address, enabled, other, where, role, space);
    }

    /** The addresses of this tracepoint's other locations. */
    List<Long> othersAmong(List<Tracepoint> all) {
        return all.stream()
                .filter(other -> other.family() == family() && other.address != address)
                .map(Tracepoint::address)
                .toList();
    }

    /** The function that it was put on by name, without its file or class. */
    public Optional<String> functionName() {
        Matcher name = LAST_NAME.matcher(where);
        return !role.isMatch() && name.find() ? Optional.of(name.group(1)) : Optional.empty();
    }

    /** How messages name it. */
    public String title() {
        return "tracepoint " + number + " (" + where + ")";
    }
}
