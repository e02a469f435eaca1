package tracegate.recording;

import java.io.OutputStream;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tracegate.frames.Chunk;
import tracegate.frames.Relay;
import tracegate.linux.MonotonicClock;
import tracegate.run.LiveNames;
import tracegate.run.Shortfall;
import tracegate.run.Status;
import tracegate.support.Failure;
import tracegate.tables.Table;
import tracegate.values.Hit;

/** Writes a recording as its frames arrive. */
public final class Recorder implements Relay.Receiver {
    private final BlockWriter blocks;
    private final NameTaker names;
    private final CompletableFuture<Optional<Failure>> included;
    private final AtomicReference<@Nullable Snapshot> unwritten = new AtomicReference<>();

    private Supplier<List<Shortfall>> shortfalls = List::of;

    private Recorder(BlockWriter blocks, NameTaker names, CompletableFuture<Optional<Failure>> included) {
        this.blocks = blocks;
        this.names = names;
        this.included = included;
    }

    /** Returns at once; the files are compressed meanwhile. The first of them is the main one. */
    public static Recorder start(
            OutputStream out, String name, Metadata metadata, LiveNames live, List<IncludedFile> files) {
        BlockWriter writer = new BlockWriter(out, name);
        writer.write(BlockHeader.METADATA, metadata.pack());
        return new Recorder(
                writer,
                new NameTaker(metadata.schemas(), live),
                CompletableFuture.supplyAsync(
                        () -> include(files, writer),
                        task -> Thread.ofPlatform().name("symbols").daemon().start(task)));
    }

    public long bytesWritten() {
        return blocks.written();
    }

    /** Has the status written with the next frames, or at the end. It never waits for the file. */
    public void note(Status status) {
        unwritten.set(new Snapshot(MonotonicClock.nanos(), status));
    }

    public void write(Table table) {
        TableCodec.write(table, blocks);
    }

    public void writeTrailOf(Hit hit) {
        blocks.write(
                BlockHeader.TRAIL,
                TrailCodec.pack(TrailCodec.Owner.of(hit.frame()), hit.trail().orElseThrow()));
    }

    /** They are asked for when it is finished. */
    public void endWith(Supplier<List<Shortfall>> last) {
        shortfalls = last;
    }

    @Override
    public void receive(Chunk batch) {
        names.newIn(batch).writeTo(blocks);
        blocks.write(BlockHeader.FRAMES, batch.count(), batch.bytes());
        writeStatus();
    }

    @Override
    public void finish() {
        writeStatus();
        List<Shortfall> last = shortfalls.get();
        if (!last.isEmpty()) {
            Packer out = new Packer();
            blocks.write(
                    BlockHeader.SHORTFALLS,
                    out.list(last, each -> out.text(each.summary()).text(each.explanation())));
        }
        Optional<Failure> failure = included.join();
        blocks.write(BlockHeader.END, new Packer());
        blocks.close();
        if (failure.isPresent()) {
            throw failure.get();
        }
    }

    private void writeStatus() {
        Snapshot snapshot = unwritten.getAndSet(null);
        if (snapshot != null) {
            blocks.write(BlockHeader.STATUS, snapshot.pack());
        }
    }

    private static Optional<Failure> include(List<IncludedFile> files, BlockWriter blocks) {
        try {
            files.forEach(file -> FilePieces.write(file, blocks));
            return Optional.empty();
        } catch (Failure e) {
            return Optional.of(e);
        }
    }
}
