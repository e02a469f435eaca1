package tracegate.linux;

import tracegate.support.Failure;

/** A refused system call. Callers that know what the error means here catch it and say so. */
public final class SystemCallFailure extends Failure {
    private static final long serialVersionUID = 1;

    private final int code;

    SystemCallFailure(String doing, Errno errno) {
        super(doing + ": " + errno, remedyFor(errno));
        this.code = errno.code();
    }

    public Errno errno() {
        return new Errno(code);
    }

    private static String remedyFor(Errno errno) {
        if (errno.equals(Errno.EMFILE)) {
            return "use fewer tracepoints, or raise the limit on open files (ulimit -n)";
        }
        return "run 'tracegate doctor' to see what this kernel allows";
    }
}
