package tracegate.elf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import tracegate.support.ByteCursor;

/** ELF notes, as a file's note sections and sysfs both hold them. */
public final class ElfNotes {
    private static final int HEADER_SIZE = 12;
    private static final int NT_GNU_BUILD_ID = 3;
    private static final byte[] GNU = {'G', 'N', 'U', 0};

    private ElfNotes() {}

    public static Optional<String> buildId(ByteBuffer notes, String subject) {
        ByteCursor in = new ByteCursor(notes.order(LITTLE_ENDIAN), subject, "use the file as the linker wrote it");
        while (in.remaining() >= HEADER_SIZE) {
            long ownerSize = in.u32();
            long contentSize = in.u32();
            int type = in.s32();
            byte[] owner = padded(in, ownerSize);
            byte[] content = padded(in, contentSize);
            if (type == NT_GNU_BUILD_ID && Arrays.equals(owner, GNU)) {
                return Optional.of(HexFormat.of().formatHex(content));
            }
        }
        return Optional.empty();
    }

    private static byte[] padded(ByteCursor in, long size) {
        byte[] bytes = in.bytes(size);
        in.skip(Math.min(-size & 3, in.remaining()));
        return bytes;
    }
}
