package tracegate.result.layout;

/** Memory that several of a run's programs share, and that this process maps. It is made when a program first needs it. */
public sealed interface MapLayout
        permits BitCounts,
                KeyedLayout,
                TableLayout,
                TableLayout.Buffers,
                StackMaps.Rings,
                StackMaps.Sent,
                StackMaps.Workspaces,
                StackMaps.Tables {
    /** BPF_MAX_VAR_OFF: how far into a map a program can reach. */
    int MAX_SIZE = 1 << 29;

    /** How many keys a table or a keyed variable has room for, unless the user says otherwise. */
    int USUAL_KEYS = 1 << 16;

    int CACHE_LINE = 64;

    String name();

    long size();
}
