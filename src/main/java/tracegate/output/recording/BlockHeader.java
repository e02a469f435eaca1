package tracegate.output.recording;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.zip.CRC32C;
import tracegate.engine.rings.Relay;

/**
 * A recording is a preamble and then blocks, each a header and a payload. Numbers are little-endian.
 *
 * <pre>
 * preamble:  | magic, 12 bytes | version |
 * header:    | kind | payload length | frames | CRC-32C of the payload | CRC-32C of these 16 bytes |
 * </pre>
 */
record BlockHeader(int kind, int length, int frames, int checksum) {
    static final String MAGIC = "\211TRACEGATE\r\n";
    static final int VERSION = 4;
    static final int PREAMBLE_SIZE = MAGIC.length() + Integer.BYTES;
    static final int SIZE = 5 * Integer.BYTES;
    static final int MAX_LENGTH = 16 << 20;
    static final int MAX_FRAMES_LENGTH = Relay.BATCH_BYTES;

    /** The first block, and the only one of its kind. A reader skips the kinds that it does not know. */
    static final int METADATA = 1;

    static final int FRAMES = 2;
    static final int NAMES = 3;
    static final int STATUS = 4;
    static final int FILE_PIECE = 5;
    static final int END = 6;
    static final int SOURCES = 7;
    static final int USER_NAMES = 8;
    static final int TABLE = 9;
    static final int SHORTFALLS = 10;
    static final int TRAIL = 11;
    static final int THREADS = 12;

    /** Locations that were added during the run, which follow those of the metadata. */
    static final int LOCATIONS = 13;

    static final int STACKS = 14;
    static final int CGROUPS = 15;
    /** In place of the metadata, in a recording of several machines. */
    static final int FLEET = 16;
    /** Names the machine whose blocks follow. */
    static final int MACHINE = 17;

    // These are only in a stream.
    static final int ALIVE = 18;
    static final int CLOCK = 19;
    static final int ROUND = 20;

    /** Which of the kernel's addresses have their caller only in the link register. */
    static final int FRAME_RECORDS = 21;

    static ByteBuffer preamble() {
        return ByteBuffer.allocate(PREAMBLE_SIZE)
                .order(LITTLE_ENDIAN)
                .put(MAGIC.getBytes(ISO_8859_1))
                .putInt(VERSION)
                .flip();
    }

    /** Empty if the header's checksum is wrong. */
    static Optional<BlockHeader> decode(ByteBuffer bytes) {
        BlockHeader header = new BlockHeader(bytes.getInt(0), bytes.getInt(4), bytes.getInt(8), bytes.getInt(12));
        return Optional.of(header).filter(_ -> header.encode().equals(bytes));
    }

    static int checksumOf(ByteBuffer bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes.duplicate());
        return (int) crc.getValue();
    }

    ByteBuffer encode() {
        ByteBuffer bytes = ByteBuffer.allocate(SIZE).order(LITTLE_ENDIAN);
        bytes.putInt(kind).putInt(length).putInt(frames).putInt(checksum);
        return bytes.putInt(checksumOf(bytes.slice(0, bytes.position()))).flip();
    }
}
