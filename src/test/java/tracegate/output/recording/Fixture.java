package tracegate.output.recording;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.result.data.CType;
import tracegate.result.layout.TraceVariable;
import tracegate.result.values.Column;
import tracegate.result.values.Display;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Reading;
import tracegate.result.values.ResultNumbers;
import tracegate.testing.Scratch;

/** A real recording of format version 1, which every later version must open, and ways to spoil copies of it. */
public final class Fixture {
    public static final Path FILE = Path.of("src/test/resources/recordings/version-1.tg");

    private Fixture() {}

    /** What {@code trace --format json} printed while it was recorded. */
    public static String json() throws IOException {
        return Files.readString(FILE.resolveSibling("version-1.jsonl"));
    }

    static List<BlockFile.Block> blocks() {
        List<BlockFile.Block> blocks = new ArrayList<>();
        try (BlockFile file = new BlockFile(FILE)) {
            Stream.iterate(
                            file.blockAt(BlockHeader.PREAMBLE_SIZE),
                            Optional::isPresent,
                            at -> file.blockAt(at.get().end()))
                    .forEach(block -> blocks.add(block.get()));
        }
        return blocks;
    }

    /** Makes a changed block's checksums right again, as an attacker would. */
    static void reseal(byte[] file, BlockFile.Block block) {
        BlockHeader old = block.header();
        int checksum = BlockHeader.checksumOf(ByteBuffer.wrap(file, (int) block.start(), old.length()));
        new BlockHeader(old.kind(), old.length(), old.frames(), checksum)
                .encode()
                .get(file, (int) block.start() - BlockHeader.SIZE, BlockHeader.SIZE);
    }

    /** A copy with other source text, and with {@code symbols} as its symbol file. */
    public static Path withSource(String expression, String variable, Path symbols) throws IOException {
        Path copy = Scratch.path("hostile.tg");
        try (Recording recording = Recording.open(FILE);
                BlockFile file = new BlockFile(FILE)) {
            Metadata old = recording.metadata();
            Metadata.Location at = old.locations().getFirst();
            // GDB works the values out by itself, and today's format has no place for version 1's ways of reading them.
            List<Column> columns = Stream.concat(
                            at.schema().columns().stream().map(Column::name), Stream.of(expression))
                    .map(name ->
                            new Column(name, new Reading.Result(Display.VALUE, CType.Int.BYTE, new ResultNumbers(0))))
                    .toList();
            HitSchema schema = new HitSchema(
                    at.schema().title(), at.schema().layout(), at.schema().event(), columns, new Reading.Missing());
            BlockWriter out = BlockWriter.startFile(Files.newOutputStream(copy), "copy");
            out.write(
                    BlockHeader.METADATA,
                    new Metadata(
                                    old.origin(),
                                    0,
                                    List.of(new TraceVariable(99, variable, 0)),
                                    List.of(new Metadata.Location(
                                            at.address(),
                                            at.hook(),
                                            schema,
                                            Optional.of(new Metadata.Condition(expression, true)),
                                            true)))
                            .pack());
            FilePieces.write(new IncludedFile(symbols, 0), out);
            blocks().stream()
                    .filter(block -> !Set.of(BlockHeader.METADATA, BlockHeader.FILE_PIECE)
                            .contains(block.header().kind()))
                    .forEach(block ->
                            out.write(block.header().kind(), block.header().frames(), file.payloadOf(block)));
            out.close();
        }
        return copy;
    }
}
