package tracegate.platform.linux;

/** The system calls that Tracegate makes or looks for, numbered as in arch/x86/entry/syscalls/syscall_64.tbl. */
public enum SystemCall {
    READ(0),
    WRITE(1),
    OPEN(2),
    CLOSE(3),
    FSTAT(5),
    POLL(7),
    MMAP(9),
    MUNMAP(11),
    RT_SIGACTION(13),
    RT_SIGPROCMASK(14),
    IOCTL(16),
    SOCKET(41),
    CONNECT(42),
    BIND(49),
    LISTEN(50),
    GETSOCKOPT(55),
    EXECVE(59),
    WAIT4(61),
    KILL(62),
    FCNTL(72),
    FCHMOD(91),
    RT_SIGTIMEDWAIT(128),
    SETPRIORITY(141),
    PRCTL(157),
    GETTID(186),
    ACCEPT4(288),
    EVENTFD2(290),
    PERF_EVENT_OPEN(298),
    PRLIMIT64(302),
    MEMFD_CREATE(319),
    BPF(321),
    FSOPEN(430),
    FSCONFIG(431),
    FSMOUNT(432),
    CLOSE_RANGE(436);

    /** Where the numbers of 32-bit calls start, wherever one value has to stand for a call of either kind. */
    public static final int FIRST_32_BIT = 32_000;

    private final int number;

    SystemCall(int number) {
        this.number = number;
    }

    public int number() {
        return number;
    }
}
