package tracegate.compiler.backend;

import tracegate.platform.support.Failure;

/** What a tracepoint does at a hit, in whatever language it was written. */
public interface Script {
    /** The hit that ends the run, or 0 for none. */
    long passCount();

    boolean hasCondition();

    /** Whether it needs the kernel to make the event's record: to collect it as $_sdata, or to read its fields. */
    boolean eventData();

    Needs needs(Environment environment);

    /** Throws a {@link Failure} that says what in it cannot run there. */
    void check(Target target);

    /** Adds its condition, if it has one, then the start of the frame, and then its actions. */
    void lower(GraphBuilder builder, Target target);

    /** Writes its own {@link Translation#ONE_TO_ONE}, and says whether it has one. Else its graph is used as it is. */
    default boolean translate(Backend backend) {
        return false;
    }
}
