package tracegate.output.recording;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.regex.Pattern;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;

/** Takes from an extracted ELF file the sections by which it would have GDB open other files, or run scripts. */
public final class ElfLinks {
    private static final Pattern LINK =
            Pattern.compile("\\.(gnu_debug\\w*link|z?debug_gdb_scripts|z?debug_sup|interp|gnu_debugdata)");
    private static final int SECTION_TABLE_OFFSET = 40;
    private static final int SECTION_HEADER_SIZE = 64;

    private ElfLinks() {}

    /** Fails unless the file is an ELF file. */
    public static void remove(Path file) {
        List<ElfFile.Section> sections = ElfFile.ofAnyArchitecture(file).sections();
        if (sections.isEmpty()) {
            // A count of 0 can mean that the real one is elsewhere, and such sections would not have been examined.
            throw new Failure("the recording's symbol file has no sections", BlockFile.REMEDY);
        }
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            ByteBuffer word = ByteBuffer.allocate(Long.BYTES).order(LITTLE_ENDIAN);
            channel.read(word, SECTION_TABLE_OFFSET);
            for (int i = 0; i < sections.size(); i++) {
                if (LINK.matcher(sections.get(i).name()).matches()) {
                    // A header of zeros is the null section, which readers ignore.
                    channel.write(
                            ByteBuffer.allocate(SECTION_HEADER_SIZE), word.getLong(0) + (long) i * SECTION_HEADER_SIZE);
                }
            }
        } catch (IOException e) {
            throw Failure.of("cannot change " + file, e, "make room for the recording's symbols");
        }
    }
}
