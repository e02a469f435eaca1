package tracegate.platform.linux;

/** For the threads that empty what the kernel fills, and that lose hits if they have to wait for a CPU. */
public final class Urgency {
    private static final int PRIO_PROCESS = 0;
    private static final int NICENESS = -15;

    private Urgency() {}

    /** Puts the calling thread ahead of the JVM's compilers and the output. On Linux each thread has a niceness of its own. */
    public static void raise() {
        try {
            Libc.syscall("cannot raise a thread's priority", SystemCall.SETPRIORITY, PRIO_PROCESS, 0, NICENESS);
        } catch (SystemCallFailure _) {
            // That takes CAP_SYS_NICE, and the thread works without it.
        }
    }
}
