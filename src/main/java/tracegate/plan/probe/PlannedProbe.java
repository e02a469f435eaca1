package tracegate.plan.probe;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import tracegate.compiler.backend.Script;

/**
 * What is to run at one point.
 *
 * @param number that of its tracepoint, which all the tracepoint's probes share
 * @param where the tracepoint's place as it was typed
 */
public record PlannedProbe(int number, Point point, boolean enabled, Script script, String where, Role role) {
    private static final Pattern LAST_NAME = Pattern.compile("\\b([A-Za-z_]\\w*)'?(%return)?$");

    /**
     * Why a probe is there.
     *
     * @param isMatch whether a pattern chose its point
     * @param isScoped false if it sees the hits outside the run's scope too
     */
    public record Role(boolean isMatch, Part part, boolean isScoped) {
        public static final Role PLAIN = new Role(false, Part.HIT, true);
    }

    /** What a probe does for its tracepoint. */
    public enum Part {
        HIT,
        /** The probe saves what the probe at the call's return needs. */
        ENTRY,
        /** The probe is at the entry of a call that is followed. */
        OPENING,
        CLOSING,
        /** The probe is inside such a call, whose trail marks the steps that got no probe. */
        TRAIL_STEP,
        /** The probe is at an instruction that may follow a hit, for while-stepping. */
        SINGLE_STEP
    }

    /** The probes of a tracepoint that play the same part. At least one of them has to be attached. */
    public record Family(int number, Part part) {}

    public long address() {
        return point.address();
    }

    public Family family() {
        return new Family(number, role.part());
    }

    public PlannedProbe disabled() {
        return new PlannedProbe(number, point, false, script, where, role);
    }

    /** Another probe of the same tracepoint. A helper is always enabled, since it acts only after a hit. */
    public PlannedProbe helper(Part part, long otherAddress, Script other) {
        boolean isMatch = role.isMatch() && otherAddress == address() && part != Part.TRAIL_STEP;
        return new PlannedProbe(
                number,
                new Point.Instruction(point.space(), otherAddress),
                true,
                other,
                where,
                new Role(isMatch, part, role.isScoped()));
    }

    public PlannedProbe with(Script other) {
        return new PlannedProbe(number, point, enabled, other, where, role);
    }

    /** The addresses of the other probes of its family. */
    public List<Long> othersAmong(Collection<PlannedProbe> all) {
        return all.stream()
                .filter(other ->
                        other.number == number && other.role.part() == role.part() && other.address() != address())
                .map(PlannedProbe::address)
                .toList();
    }

    /** The function that the user named for this probe, without its file or class. */
    public Optional<String> functionName() {
        return role.isMatch() || (role.part() != Part.HIT && role.part() != Part.ENTRY)
                ? Optional.empty()
                : functionIn(where);
    }

    public static Optional<String> functionIn(String where) {
        return LAST_NAME.matcher(where).results().findFirst().map(name -> name.group(1));
    }

    /** How messages name it. */
    public String title() {
        return titleOf(number, where);
    }

    public static String titleOf(int number, String where) {
        return "tracepoint " + number + " (" + where + ")";
    }
}
