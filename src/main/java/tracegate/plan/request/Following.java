package tracegate.plan.request;

/**
 * What is to be shown of each chosen call.
 *
 * @param depth how many levels of the calls that it makes; 0 for none
 */
public record Following(boolean lines, int depth) {
    public static final Following NONE = new Following(false, 0);

    public boolean isAny() {
        return lines || depth > 0;
    }

    /** The option that asks for this following. */
    public String option() {
        return lines ? "--lines" : "--calls";
    }
}
