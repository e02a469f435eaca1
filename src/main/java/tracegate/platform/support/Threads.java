package tracegate.platform.support;

/** Waiting for threads. */
public final class Threads {
    private Threads() {}

    /** An interruption ends the wait, and stays for the caller to see. */
    public static void join(Thread thread) {
        try {
            thread.join();
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
        }
    }
}
