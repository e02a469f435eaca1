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
     * @param isScoped false if it sees the hits outside the run's scope too
     */
    public record Role(boolean isMatch, Part part, boolean isScoped) {
        public boolean isEntry() {
            return part == Part.ENTRY;
        }
    }

    /** What it does for its tracepoint. */
    public enum Part {
        HIT,
        /** It saves what the probe at the call's return needs. */
        ENTRY,
        /** It is at the entry of a call that is followed. */
        OPENING,
        CLOSING,
        /** It is inside such a call. */
        STEP
    }

    public Tracepoint(int number, long address, boolean enabled, Script script, String where) {
        this(number, address, enabled, script, where, new Role(false, Part.HIT, true), Optional.empty());
    }

    /** The same for all of a tracepoint's locations that play the same part. */
    int family() {
        return switch (role.part()) {
            case HIT -> number;
            case ENTRY -> -number;
            case OPENING -> 1 << Short.SIZE | number;
            case CLOSING -> 2 << Short.SIZE | number;
            case STEP -> 3 << Short.SIZE | number;
        };
    }

    public Tracepoint disabled() {
        return new Tracepoint(number, address, false, script, where, role, space);
    }

    /** Another probe of the same tracepoint. It is always enabled, since it acts only after a hit. */
    public Tracepoint helper(Part part, long otherAddress, Script other) {
        boolean isMatch = role.isMatch() && part != Part.STEP;
        return new Tracepoint(
                number, otherAddress, true, other, where, new Role(isMatch, part, role.isScoped()), space);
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
        return !role.isMatch() && (role.part() == Part.HIT || role.isEntry()) && name.find()
                ? Optional.of(name.group(1))
                : Optional.empty();
    }

    /** How messages name it. */
    public String title() {
        return "tracepoint " + number + " (" + where + ")";
    }
}
