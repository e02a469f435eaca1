package tracegate.engine.probe;

/** Watches while probes are being placed. */
public interface Placing {
    Placing UNWATCHED = _ -> {};

    /** Called before each step that may be slow, with the number of probes that are in. It throws to give the run up. */
    void reached(int placed);
}
