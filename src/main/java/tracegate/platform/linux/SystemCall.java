package tracegate.platform.linux;

/** The system calls that Tracegate makes or looks for, numbered as in arch/x86/entry/syscalls/syscall_64.tbl and, for arm64, in scripts/syscall.tbl. */
public enum SystemCall {
    READ(0, 63),
    WRITE(1, 64),
    CLOSE(3, 57),
    MMAP(9, 222),
    MUNMAP(11, 215),
    RT_SIGACTION(13, 134),
    RT_SIGPROCMASK(14, 135),
    IOCTL(16, 29),
    SOCKET(41, 198),
    CONNECT(42, 203),
    BIND(49, 200),
    LISTEN(50, 201),
    GETSOCKOPT(55, 209),
    EXECVE(59, 221),
    WAIT4(61, 260),
    KILL(62, 129),
    FCNTL(72, 25),
    FCHMOD(91, 52),
    RT_SIGTIMEDWAIT(128, 137),
    SETPRIORITY(141, 140),
    PRCTL(157, 167),
    GETTID(186, 178),
    OPENAT(257, 56),
    PPOLL(271, 73),
    ACCEPT4(288, 242),
    EVENTFD2(290, 19),
    PERF_EVENT_OPEN(298, 241),
    PRLIMIT64(302, 261),
    MEMFD_CREATE(319, 279),
    BPF(321, 280),
    STATX(332, 291),
    FSOPEN(430, 430),
    FSCONFIG(431, 431),
    FSMOUNT(432, 432),
    CLOSE_RANGE(436, 436);

    /** Where the numbers of 32-bit calls start, wherever one value has to stand for a call of either kind. */
    public static final int FIRST_32_BIT = 32_000;

    private final int onX86;
    private final int onArm64;

    SystemCall(int onX86, int onArm64) {
        this.onX86 = onX86;
        this.onArm64 = onArm64;
    }

    public int number() {
        return numberIn(Abi.OWN);
    }

    int numberIn(Abi abi) {
        return abi == Abi.ARM64 ? onArm64 : onX86;
    }
}
