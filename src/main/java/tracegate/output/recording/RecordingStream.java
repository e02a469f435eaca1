package tracegate.output.recording;

import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.commons.io.output.CloseShieldOutputStream;
import tracegate.output.export.HitWriter;
import tracegate.platform.linux.WallClock;
import tracegate.platform.support.Failure;
import tracegate.result.frames.Chunk;
import tracegate.result.tables.TableOutput;
import tracegate.result.values.Hit;

/**
 * A recording that is read while it is written. It has only the frames of hits that are shown, each after its trail, and it says
 * every second that the machine is alive.
 */
public final class RecordingStream {
    private static final Duration PULSE = Duration.ofSeconds(1);

    private final BlockWriter blocks;
    private final boolean isKept;

    /** {@code isKept} says that the reader makes a file of it, which GDB may replay. */
    public RecordingStream(OutputStream out, boolean isKept) {
        this.isKept = isKept;
        this.blocks = BlockWriter.startFile(CloseShieldOutputStream.wrap(out), "the connection");
        Thread.ofPlatform().name("pulse").daemon().start(this::pulse);
    }

    public boolean isKept() {
        return isKept;
    }

    BlockWriter blocks() {
        return blocks;
    }

    private void pulse() {
        try {
            while (true) {
                blocks.write(BlockHeader.ALIVE, new Packer().number(WallClock.now()));
                Thread.sleep(PULSE);
            }
        } catch (Failure | InterruptedException _) {
            // The reader has gone, which the run notices by itself.
        }
    }

    /** Takes the place of the printing of lines. */
    public HitWriter linesTo(Recorder recorder) {
        Chunk batch = new Chunk(ByteBuffer.allocate(BlockHeader.MAX_FRAMES_LENGTH));
        return new HitWriter() {
            @Override
            public void write(Hit hit) {
                ByteBuffer frame = hit.frame().bytes();
                if (!batch.hasRoomFor(frame.limit())) {
                    flush();
                }
                if (hit.trail().isPresent()) {
                    recorder.writeTrailOf(hit);
                }
                batch.add(hit.frame().cpu(), frame, 0, frame.limit());
            }

            @Override
            public void advance(long now) {
                blocks.write(BlockHeader.CLOCK, new Packer().number(now));
            }

            @Override
            public void flush() {
                if (batch.count() > 0) {
                    recorder.receive(batch);
                    batch.clear();
                }
            }
        };
    }

    /** Takes the place of the printing of tables. {@code losses} has the run's so far. */
    public TableOutput.Adding tables(Supplier<Map<String, Long>> losses) {
        return (tables, isLast) -> {
            Packer out =
                    new Packer().number(tables.getFirst().time()).flag(isLast).number(tables.size());
            blocks.write(BlockHeader.ROUND, out.map(losses.get(), out::text, out::number));
            tables.forEach(table -> TableCodec.write(table, blocks));
        };
    }
}
