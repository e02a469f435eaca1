package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import tracegate.platform.support.Lazy;

/** Zstandard's own library, which is loaded at the first call. Debian 12 builds libdw without it. */
public final class LibZstd {
    /** ZSTD_error_dstSize_tooSmall, as a result gives it. */
    private static final long NO_ROOM = -70;

    private static final long FIRST_ROOM = 1 << 20;
    private static final Lazy<Optional<MemorySegment>> DECOMPRESS = new Lazy<>(LibZstd::load);

    private LibZstd() {}

    private static Optional<MemorySegment> load() {
        return SharedLibraries.load("libzstd.so.1").flatMap(library -> library.find("ZSTD_decompress"));
    }

    public static boolean isInstalled() {
        return DECOMPRESS.get().isPresent();
    }

    /** Empty if the data is damaged, or unpacks to more than 1 GiB. What was packed from a pipe does not state its size. */
    public static Optional<byte[]> decompress(byte[] packed) {
        for (long room = FIRST_ROOM; room <= Integer.MAX_VALUE; room *= 4) {
            try (Arena call = Arena.ofConfined()) {
                MemorySegment plain = call.allocate(room);
                long source = call.allocateFrom(JAVA_BYTE, packed).address();
                long size = Libc.call(DECOMPRESS.get().orElseThrow(), plain.address(), room, source, packed.length);
                if (size != NO_ROOM) {
                    return size < 0
                            ? Optional.empty()
                            : Optional.of(plain.asSlice(0, size).toArray(JAVA_BYTE));
                }
            }
        }
        return Optional.empty();
    }
}
