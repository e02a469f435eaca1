package tracegate.debuginfo;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import tracegate.elf.Elf;
import tracegate.linux.Descriptor;
import tracegate.linux.LibDw;
import tracegate.linux.LibZstd;
import tracegate.support.Failure;

/** Unpacks an ELF file, as distributions pack their modules. GDB and our own reader need it plain. */
public final class CompressedFiles {
    public static final List<String> SUFFIXES = List.of(".xz", ".zst", ".gz");

    private static final int ELF_K_ELF = 3;
    private static final String REMEDY = "unpack it, and give that file";

    private CompressedFiles() {}

    public static boolean isCompressed(Path file) {
        return SUFFIXES.stream().anyMatch(file.toString()::endsWith);
    }

    public static byte[] unpack(Path file) {
        return file.toString().endsWith(".zst") ? withLibZstd(file) : withLibDw(file);
    }

    private static byte[] withLibZstd(Path file) {
        if (!LibZstd.isInstalled()) {
            throw new Failure(
                    "cannot unpack " + file + " without libzstd", "apt-get install libzstd1, or dnf install libzstd");
        }
        try {
            return LibZstd.decompress(Files.readAllBytes(file))
                    .orElseThrow(() -> new Failure(file + " is not a file that libzstd can unpack", REMEDY));
        } catch (IOException e) {
            throw Failure.of("cannot read " + file, e, "check the path and its permissions");
        }
    }

    private static byte[] withLibDw(Path file) {
        if (!LibDw.isInstalled()) {
            throw new Failure("cannot unpack " + file + " without libdw", LibDw.REMEDY);
        }
        LibDw.ELF_VERSION.call(Elf.VERSION);
        try (Descriptor descriptor = Descriptor.openForReading(file);
                Arena arena = Arena.ofConfined()) {
            long elf = LibDw.DWELF_ELF_BEGIN.call(descriptor.number());
            try {
                MemorySegment size = arena.allocate(JAVA_LONG);
                long bytes = LibDw.ELF_RAWFILE.call(elf, size.address());
                if (bytes == 0
                        || (int) LibDw.ELF_KIND.call(elf) != ELF_K_ELF
                        || size.get(JAVA_LONG, 0) > Integer.MAX_VALUE) {
                    throw new Failure(file + " is not an ELF file that libdw can unpack", REMEDY);
                }
                return LibDw.MEMORY.asSlice(bytes, size.get(JAVA_LONG, 0)).toArray(JAVA_BYTE);
            } finally {
                LibDw.ELF_END.call(elf);
            }
        }
    }
}
