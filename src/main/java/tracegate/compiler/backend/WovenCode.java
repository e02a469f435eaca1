package tracegate.compiler.backend;

import tracegate.compiler.machine.Code;

/** Code that is woven into a tracepoint's program so that it can work with a second program on the same event. */
public interface WovenCode {
    /** Runs at every hit, before anything else. */
    default void atEntry(Code code) {}

    /** Whether {@link #whenInScope} has to run before the condition. */
    default boolean needsScopeFirst() {
        return false;
    }

    default void whenInScope(Code code) {}

    /** The condition held, and the pass count allows a frame. */
    default void whenHeld(Code code) {}
}
