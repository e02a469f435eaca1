package tracegate.linux;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import tracegate.x86.SystemCall;

/** A shared, writable mapping of a descriptor. Access after {@link #close} throws rather than crashes. */
public final class Mapping implements AutoCloseable {
    private static final int PROT_READ_WRITE = 3;
    private static final int MAP_SHARED = 1;

    private final Arena lifetime = Arena.ofShared();
    private final MemorySegment memory;

    @SuppressWarnings("restricted")
    public Mapping(Descriptor source, long size) {
        long address = Libc.syscall(
                "cannot map " + size + " bytes",
                SystemCall.MMAP,
                0,
                size,
                PROT_READ_WRITE,
                MAP_SHARED,
                source.number(),
                0);
        memory = MemorySegment.ofAddress(address)
                .reinterpret(size, lifetime, _ -> Libc.syscall("cannot unmap", SystemCall.MUNMAP, address, size));
    }

    public MemorySegment memory() {
        return memory;
    }

    @Override
    public void close() {
        lifetime.close();
    }
}
