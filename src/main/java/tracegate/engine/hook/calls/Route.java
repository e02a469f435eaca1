package tracegate.engine.hook.calls;

/** A way to the hits of a system call's event. */
public enum Route {
    /** fentry or fexit on the call's own function, which costs other calls nothing. */
    FUNCTION,

    /** The raw event that every call passes, through a {@link Dispatcher}. */
    DISPATCHER,

    /** The kernel's own event, which makes its record before a program runs, and leaves 32-bit calls out. */
    PERF
}
