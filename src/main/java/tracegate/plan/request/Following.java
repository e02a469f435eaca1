package tracegate.plan.request;

import java.util.Optional;

/**
 * What is to be shown of each chosen call.
 *
 * @param depth how many levels of the calls that it makes; 0 for none
 * @param showsInlined whether no line is folded
 * @param contrast the condition that splits the calls into two groups. The branches are then counted, and no call is shown
 */
public record Following(boolean lines, int depth, boolean showsInlined, Optional<String> contrast) {
    public Following(boolean lines, int depth) {
        this(lines, depth, false, Optional.empty());
    }

    public static final Following NONE = new Following(false, 0);

    public boolean isAny() {
        return lines || depth > 0 || contrast.isPresent();
    }

    public boolean hasTrails() {
        return isAny() && contrast.isEmpty();
    }

    /** The option that asks for this following. */
    public String option() {
        return contrast.isPresent() ? "--contrast" : lines ? "--lines" : "--calls";
    }
}
