package tracegate.platform.bpf;

/**
 * What a program is loaded as, which decides its context and where it can attach.
 *
 * @param btfId for the BTF-typed kinds, the id of what it will attach to
 * @param module the module whose BTF holds that id, or "" for the kernel's
 */
public record ProgramKind(int type, int attachType, int flags, int btfId, String module) {
    /** What a {@link #PERF_TRACEPOINT} program returns to let the hit reach perf's own users. */
    public static final int PASS_TO_PERF = 1;

    private static final int TYPE_TRACING = 26;
    private static final int TYPED_TRACEPOINT = 23;
    private static final int F_SLEEPABLE = 1 << 4;

    public static final ProgramKind KPROBE = new ProgramKind(2, 0, 0, 0, "");
    public static final ProgramKind KPROBE_MULTI = new ProgramKind(2, 42, 0, 0, "");
    public static final ProgramKind SLEEPABLE_UPROBE = new ProgramKind(2, 0, F_SLEEPABLE, 0, "");
    public static final ProgramKind UPROBE_MULTI = new ProgramKind(2, 48, F_SLEEPABLE, 0, "");
    public static final ProgramKind PERF_TRACEPOINT = new ProgramKind(5, 0, 0, 0, "");
    public static final ProgramKind PERF_SAMPLE = new ProgramKind(7, 0, 0, 0, "");
    public static final ProgramKind RAW_TRACEPOINT = new ProgramKind(17, 0, 0, 0, "");

    public static ProgramKind typedTracepoint(int btfId, String module) {
        return new ProgramKind(TYPE_TRACING, TYPED_TRACEPOINT, 0, btfId, module);
    }

    public static ProgramKind fentry(int btfId, String module) {
        return new ProgramKind(TYPE_TRACING, 24, 0, btfId, module);
    }

    public static ProgramKind fexit(int btfId, String module) {
        return new ProgramKind(TYPE_TRACING, 25, 0, btfId, module);
    }

    public ProgramKind sleepable() {
        return new ProgramKind(type, attachType, flags | F_SLEEPABLE, btfId, module);
    }

    public boolean isSleepable() {
        return (flags & F_SLEEPABLE) != 0;
    }

    /** fentry or fexit. */
    public boolean isOnTrampoline() {
        return type == TYPE_TRACING && attachType != TYPED_TRACEPOINT;
    }

    /** With or without types. */
    public boolean isRawTracepoint() {
        return type == RAW_TRACEPOINT.type() || (type == TYPE_TRACING && attachType == TYPED_TRACEPOINT);
    }
}
