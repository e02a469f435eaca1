package tracegate.target.debuginfo;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import tracegate.platform.linux.LibZstd;
import tracegate.platform.support.Failure;
import tracegate.target.elf.PackedElf;

/** Unpacks an ELF file, as distributions pack their modules. GDB and our own reader need it plain. */
public final class CompressedFiles {
    public static final List<String> SUFFIXES = List.of(".xz", ".zst", ".gz");

    private CompressedFiles() {}

    public static boolean isCompressed(Path file) {
        return SUFFIXES.stream().anyMatch(file.toString()::endsWith);
    }

    public static byte[] unpack(Path file) {
        return file.toString().endsWith(".zst") ? withLibZstd(file) : PackedElf.unpack(file);
    }

    private static byte[] withLibZstd(Path file) {
        if (!LibZstd.isInstalled()) {
            throw new Failure(
                    "cannot unpack " + file + " without libzstd", "apt-get install libzstd1, or dnf install libzstd");
        }
        try {
            return LibZstd.decompress(Files.readAllBytes(file))
                    .orElseThrow(() -> new Failure(file + " is not a file that libzstd can unpack", PackedElf.REMEDY));
        } catch (IOException e) {
            throw Failure.of("cannot read " + file, e, "check the path and its permissions");
        }
    }
}
