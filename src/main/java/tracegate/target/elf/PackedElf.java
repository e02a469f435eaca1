package tracegate.target.elf;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.Failure;

/** ELF files that are compressed with xz or gzip, which libdw unpacks. */
public final class PackedElf {
    public static final String REMEDY = "unpack it, and give that file";

    private static final int ELF_K_ELF = 3;

    /** Of a traced program's own section, which may be made to unpack to far more. A browser's has about 2 MiB. */
    private static final long MAX_EMBEDDED = 16 << 20;

    private PackedElf() {}

    /** The functions that Fedora and RHEL name in a stripped file's MiniDebugInfo. Empty without libdw, or if the section is damaged. */
    static List<Symbol> functionsEmbeddedIn(ElfFile file) {
        ElfFile.Section section = file.section(".gnu_debugdata").orElse(null);
        if (section == null || !section.hasContents() || section.size() > MAX_EMBEDDED) {
            return List.of();
        }
        try (HeldFile packed = HeldFile.holding(
                        file.read(section.offset(), section.size()).array());
                HeldFile unpacked = HeldFile.holding(unpack(packed.path()))) {
            return ElfFile.open(unpacked.path()).functionsInTables().toList();
        } catch (Failure _) {
            return List.of();
        }
    }

    public static byte[] unpack(Path file) {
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
