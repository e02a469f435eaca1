package tracegate.output.recording;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.Frames;
import tracegate.result.frames.RawFrame;

/** The frames in a file. Only the block that is being looked at is in memory, and is checked when it is read. */
final class RecordedFrames implements Frames {

    private record Placed(BlockFile.Block block, int count) {}

    private final BlockFile file;
    private final FrameParser parser;

    /** By the number of their first frame. */
    private final NavigableMap<Long, Placed> blocks = new TreeMap<>();

    private final Chunk loaded = new Chunk(ByteBuffer.allocate(BlockHeader.MAX_FRAMES_LENGTH));
    private long firstLoaded;
    private long count;
    private long bytes;

    RecordedFrames(BlockFile file, Metadata metadata) {
        this.file = file;
        this.parser = new FrameParser(metadata);
    }

    void add(BlockFile.Block block) {
        BlockHeader header = block.header();
        if (header.length() > BlockHeader.MAX_FRAMES_LENGTH
                || header.frames() < 0
                || header.frames() > header.length() / FrameParser.LEAST_FRAME) {
            throw file.damaged(block.start() - BlockHeader.SIZE, "a block cannot have that many frames");
        }
        int frames = header.frames();
        if (!block.isWhole()) {
            parse(block);
            frames = loaded.count();
            loaded.clear();
        }
        if (frames > 0) {
            blocks.put(count, new Placed(block, frames));
            count += frames;
            bytes += block.present();
        }
    }

    @Override
    public long count() {
        return count;
    }

    @Override
    public long evicted() {
        return 0;
    }

    @Override
    public long bytesUsed() {
        return bytes;
    }

    @Override
    public synchronized RawFrame get(long number) {
        return loaded.get(load(Objects.checkIndex(number, count)));
    }

    @Override
    public synchronized OptionalLong find(long start, IntPredicate probe) {
        for (long number = start; number < count; number = firstLoaded + loaded.count()) {
            OptionalInt found = loaded.find(load(number), probe);
            if (found.isPresent()) {
                return OptionalLong.of(firstLoaded + found.getAsInt());
            }
        }
        return OptionalLong.empty();
    }

    /** Loads the block that has the frame, and gives the frame's number within that block. */
    private int load(long number) {
        if (number < firstLoaded || number >= firstLoaded + loaded.count()) {
            Map.Entry<Long, Placed> entry = requireNonNull(blocks.floorEntry(number));
            parse(entry.getValue().block());
            if (loaded.count() != entry.getValue().count()) {
                loaded.clear();
                throw file.damaged(
                        entry.getValue().block().start() - BlockHeader.SIZE, "a block has a malformed frame");
            }
            firstLoaded = entry.getKey();
        }
        return (int) (number - firstLoaded);
    }

    private void parse(BlockFile.Block block) {
        loaded.clear();
        parser.parse(file.payloadOf(block), loaded);
    }
}
