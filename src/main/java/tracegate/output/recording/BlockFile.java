package tracegate.output.recording;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;

/** Finds and reads the blocks of a file that may be cut short, damaged or hostile. */
final class BlockFile implements AutoCloseable {
    /** {@code present} is how much of the payload the file has. */
    record Block(BlockHeader header, long start, int present) {
        boolean isWhole() {
            return present == header.length();
        }

        long end() {
            return start + present;
        }
    }

    static final String REMEDY = "use an unchanged file from 'tracegate trace -o'";

    private final Path path;
    private final FileChannel channel;
    private final long size;

    BlockFile(Path path) {
        this.path = path;
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new Failure(path + " is not a regular file", REMEDY);
        }
        try {
            size = Files.size(path);
            channel = FileChannel.open(path);
        } catch (IOException e) {
            throw unreadable(e);
        }
    }

    Path path() {
        return path;
    }

    /** Gives the version of the format. */
    int checkPreamble() {
        ByteBuffer found = read(0, (int) Math.min(size, BlockHeader.PREAMBLE_SIZE));
        int magic = Math.min(found.limit(), BlockHeader.MAGIC.length());
        if (!found.slice(0, magic).equals(BlockHeader.preamble().slice(0, magic))) {
            throw new Failure(path + " is not a Tracegate recording", REMEDY);
        }
        int version = found.limit() == BlockHeader.PREAMBLE_SIZE ? found.getInt(magic) : BlockHeader.VERSION;
        if (version < 1 || version > BlockHeader.VERSION) {
            throw new Failure(
                    "%s has format version %s, and this Tracegate reads versions 1 to %d"
                            .formatted(path, Integer.toUnsignedString(version), BlockHeader.VERSION),
                    "use a later Tracegate");
        }
        return version;
    }

    /** Empty where the file ends. */
    Optional<Block> blockAt(long offset) {
        long start = offset + BlockHeader.SIZE;
        if (start > size) {
            return Optional.empty();
        }
        ByteBuffer bytes = read(offset, BlockHeader.SIZE);
        // After a crash, a file system may have kept the file's length but not the data at its end.
        if (bytes.equals(ByteBuffer.allocate(BlockHeader.SIZE))) {
            return Optional.empty();
        }
        BlockHeader header = BlockHeader.decode(bytes)
                .filter(found -> found.length() >= 0 && found.length() <= BlockHeader.MAX_LENGTH)
                .orElseThrow(() -> damaged(offset, "a block's header is wrong"));
        return Optional.of(new Block(header, start, (int) Math.min(header.length(), size - start)));
    }

    /** Checked, unless the block is cut. */
    ByteBuffer payloadOf(Block block) {
        ByteBuffer payload = read(block.start(), block.present());
        if (block.isWhole() && BlockHeader.checksumOf(payload) != block.header().checksum()) {
            throw damaged(block.start() - BlockHeader.SIZE, "a block does not match its checksum");
        }
        return payload;
    }

    Unpacker unpack(Block block) {
        return new Unpacker(new ByteCursor(payloadOf(block), path + ", in the block at " + block.start(), REMEDY));
    }

    Failure damaged(long offset, String problem) {
        return new Failure(
                path + " is damaged at byte " + offset + ": " + problem,
                "copy it again, or keep what comes before with 'head -c " + offset + "'");
    }

    private ByteBuffer read(long offset, int length) {
        ByteBuffer bytes = ByteBuffer.allocate(length).order(LITTLE_ENDIAN);
        try {
            while (bytes.hasRemaining()) {
                if (channel.read(bytes, offset + bytes.position()) < 0) {
                    throw new EOFException("it has shrunk");
                }
            }
        } catch (IOException e) {
            throw unreadable(e);
        }
        return bytes.flip();
    }

    private Failure unreadable(IOException cause) {
        return Failure.of("cannot read " + path, cause, "check the path, and that this user may read the file");
    }

    @Override
    public void close() {
        try {
            channel.close();
        } catch (IOException e) {
            throw unreadable(e);
        }
    }
}
