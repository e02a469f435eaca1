package tracegate.target.elf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import tracegate.platform.support.ByteCursor;

/** ELF notes, as a file's note sections and sysfs both hold them. */
public final class ElfNotes {
    static final String REMEDY = "use the file as the linker wrote it";

    private static final int HEADER_SIZE = 12;
    private static final int NT_GNU_BUILD_ID = 3;

    private ElfNotes() {}

    public static Optional<String> buildId(ByteBuffer notes, String subject) {
        return contents(notes, subject, "GNU", NT_GNU_BUILD_ID).stream()
                .findFirst()
                .map(HexFormat.of()::formatHex);
    }

    /** The contents of the notes that have this owner and type. */
    static List<byte[]> contents(ByteBuffer notes, String subject, String owner, int type) {
        ByteCursor in = new ByteCursor(notes.order(LITTLE_ENDIAN), subject, REMEDY);
        List<byte[]> found = new ArrayList<>();
        while (in.remaining() >= HEADER_SIZE) {
            long ownerSize = in.u32();
            long contentSize = in.u32();
            boolean hasType = in.s32() == type;
            boolean hasOwner = new String(padded(in, ownerSize), ISO_8859_1).equals(owner + "\0");
            byte[] content = padded(in, contentSize);
            if (hasType && hasOwner) {
                found.add(content);
            }
        }
        return found;
    }

    private static byte[] padded(ByteCursor in, long size) {
        byte[] bytes = in.bytes(size);
        in.skip(Math.min(-size & 3, in.remaining()));
        return bytes;
    }
}
