package tracegate.bpf;

/** Holds a program on a hook until it is closed, or until this process dies. */
@FunctionalInterface
public interface Link extends AutoCloseable {
    /** The hits that the hook dropped before any program could run, where the kernel counts them. */
    default long missedHits() {
        return 0;
    }

    @Override
    void close();
}
