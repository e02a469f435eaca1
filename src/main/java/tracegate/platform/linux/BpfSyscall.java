package tracegate.platform.linux;

import java.lang.foreign.MemorySegment;

/** bpf(2). The {@code bpf} package fills in the attributes. */
public final class BpfSyscall {

    private BpfSyscall() {}

    public static long call(String doing, int command, MemorySegment attributes) {
        return Libc.syscall(doing, SystemCall.BPF, command, attributes.address(), attributes.byteSize());
    }

    /** A command that answers with a new descriptor. */
    public static Descriptor open(String doing, int command, MemorySegment attributes) {
        return new Descriptor(call(doing, command, attributes));
    }
}
