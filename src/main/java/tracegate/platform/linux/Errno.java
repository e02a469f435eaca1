package tracegate.platform.linux;

/** A system call's error number. */
public record Errno(int code) {
    /** The kernel's MAX_ERRNO. */
    public static final int HIGHEST = 4095;

    public static final Errno EPERM = new Errno(1);
    public static final Errno ENOENT = new Errno(2);
    public static final Errno ESRCH = new Errno(3);
    public static final Errno EINTR = new Errno(4);
    public static final Errno EAGAIN = new Errno(11);
    public static final Errno ENOMEM = new Errno(12);
    public static final Errno EACCES = new Errno(13);
    public static final Errno EINVAL = new Errno(22);
    public static final Errno EMFILE = new Errno(24);
    public static final Errno ENOSPC = new Errno(28);
    public static final Errno ENOSYS = new Errno(38);
    public static final Errno ETIME = new Errno(62);
    public static final Errno EILSEQ = new Errno(84);
    public static final Errno EOPNOTSUPP = new Errno(95);
    public static final Errno EADDRINUSE = new Errno(98);
    public static final Errno ECONNREFUSED = new Errno(111);

    /** The kernel's own "operation not supported", which leaks out of bpf(2) and which libc cannot name. */
    private static final int ENOTSUPP = 524;

    public boolean isDenial() {
        return equals(EPERM) || equals(EACCES);
    }

    @Override
    public String toString() {
        return code == ENOTSUPP ? "Operation not supported" : Libc.strerror(code);
    }
}
