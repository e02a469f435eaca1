package tracegate.output.recording;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.Inflater;
import tracegate.platform.support.Failure;

/** Included files as blocks, one file after another. Each block has the address, "is the last", and deflated bytes. */
public final class FilePieces {
    /** For all the files of a recording together. */
    public static final long MAX_BYTES = 256L << 20;

    public static final int MAX_FILES = 16;
    private static final int PIECE = 1 << 20;

    private FilePieces() {}

    static void write(IncludedFile file, BlockWriter blocks) {
        try (InputStream in = Files.newInputStream(file.path())) {
            byte[] piece;
            do {
                piece = in.readNBytes(PIECE);
                blocks.write(
                        BlockHeader.FILE_PIECE,
                        new Packer()
                                .number(file.address())
                                .flag(piece.length < PIECE)
                                .bytes(deflated(piece)));
            } while (piece.length == PIECE);
        } catch (IOException e) {
            throw Failure.of(
                    "cannot copy " + file.path() + " into the recording", e, "the frames can still be exported");
        }
    }

    /** Writes the files into the directory, and gives the files of which the recording has every piece. */
    static List<IncludedFile> extract(BlockFile recording, List<BlockFile.Block> pieces, Path directory) {
        List<IncludedFile> files = new ArrayList<>();
        long total = 0;
        for (BlockFile.Block block : pieces) {
            Unpacker in = recording.unpack(block);
            Path path = directory.resolve(files.isEmpty() ? "symbols" : "library-" + files.size());
            IncludedFile file = new IncludedFile(path, in.number());
            boolean isLast = in.flag();
            byte[] piece = inflated(in);
            total += piece.length;
            in.require(total <= MAX_BYTES && files.size() < MAX_FILES, "the symbol files are too large or too many");
            try {
                Files.write(path, piece, StandardOpenOption.CREATE, StandardOpenOption.APPEND);
            } catch (IOException e) {
                throw Failure.of("cannot write " + path, e, "make room for the recording's symbols");
            }
            if (isLast) {
                files.add(file);
            }
        }
        return files;
    }

    private static byte[] deflated(byte[] piece) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (Deflater deflater = new Deflater(Deflater.BEST_SPEED);
                OutputStream out = new DeflaterOutputStream(bytes, deflater, 1 << 16)) {
            out.write(piece);
        }
        return bytes.toByteArray();
    }

    private static byte[] inflated(Unpacker in) {
        try (Inflater inflater = new Inflater()) {
            inflater.setInput(in.bytes());
            byte[] piece = new byte[PIECE + 1];
            int length = inflater.inflate(piece);
            in.require(inflater.finished() && length <= PIECE, "a piece of a symbol file has the wrong size");
            return Arrays.copyOf(piece, length);
        } catch (DataFormatException _) {
            throw in.in().malformed("a piece of a symbol file does not inflate");
        }
    }
}
