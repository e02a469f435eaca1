package tracegate.platform.bpf;

/** A jump target, known by its identity. */
public final class Label {}
