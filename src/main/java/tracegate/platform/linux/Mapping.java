package tracegate.platform.linux;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** A shared mapping of a descriptor. Access after {@link #close} throws rather than crashes. */
public final class Mapping implements AutoCloseable {
    private static final int PROT_READ = 1;
    private static final int PROT_READ_WRITE = 3;
    private static final int MAP_SHARED = 1;

    private final Arena lifetime = Arena.ofShared();
    private final MemorySegment memory;

    public Mapping(Descriptor source, long size) {
        this(source, 0, size, PROT_READ_WRITE);
    }

    public static Mapping readOnly(Descriptor source, long offset, long size) {
        return new Mapping(source, offset, size, PROT_READ);
    }

    @SuppressWarnings("restricted")
    private Mapping(Descriptor source, long offset, long size, int protection) {
        long address = Libc.syscall(
                "cannot map " + size + " bytes",
                SystemCall.MMAP,
                0,
                size,
                protection,
                MAP_SHARED,
                source.number(),
                offset);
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
