package tracegate.compiler.backend;

import tracegate.platform.support.Failure;

/** What a tracepoint does at a hit, in whatever language it was written. */
public interface Script {
    /** The hit that ends the run, or 0 for none. */
    long passCount();

    boolean hasCondition();

    /** Whether the script needs the kernel to make the event's record: to collect the record as $_sdata, or to read its fields. */
    boolean eventData();

    Needs needs(Environment environment);

    /** Throws a {@link Failure} that says what in it cannot run there. */
    void check(Target target);

    /** Adds the condition, if there is one, then the start of the frame, and then the actions. */
    void lower(GraphBuilder builder, Target target);

    /** Writes the script's own {@link Translation#ONE_TO_ONE}. False if there is none, and the script's graph is to be used unoptimised. */
    default boolean translate(Backend backend) {
        return false;
    }
}
