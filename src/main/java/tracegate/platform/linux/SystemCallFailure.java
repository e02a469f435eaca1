package tracegate.platform.linux;

import tracegate.platform.support.Failure;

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
        if (errno.isDenial()) {
            return "run as the host's root; if you do, the kernel's policy, a security module or a seccomp filter forbids it";
        }
        if (errno.equals(Errno.ENOMEM)) {
            return "free some memory, raise the cgroup's limit, or lower --ring-size";
        }
        return errno.equals(Errno.ENOSYS)
                ? "use a kernel built with CONFIG_BPF_SYSCALL and CONFIG_PERF_EVENTS, outside any sandbox that hides them"
                : "see whether the kernel's log (dmesg) gives a reason";
    }
}
