package tracegate.output.recording;

import java.io.OutputStream;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveNames;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.linux.ThreadState;
import tracegate.platform.support.Failure;
import tracegate.result.frames.Chunk;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Status;
import tracegate.result.tables.Table;
import tracegate.result.values.Hit;

/** Writes a recording as its frames arrive or, as a flight recorder, only the newest of them at the end. */
public final class Recorder implements Relay.Receiver {
    private final BlockWriter blocks;
    private final Optional<Backlog> backlog;
    /** For the blocks that a flight recorder may give up. */
    private final Blocks passing;

    private final NameTaker names;
    private final CompletableFuture<Optional<Failure>> included;
    private final AtomicReference<@Nullable TimedStatus> unwritten = new AtomicReference<>();

    private int locations;
    private Supplier<List<Shortfall>> shortfalls = List::of;
    private volatile OptionalLong framesKept = OptionalLong.empty();

    private Recorder(
            BlockWriter blocks,
            Optional<Backlog> backlog,
            NameTaker names,
            int locations,
            CompletableFuture<Optional<Failure>> included) {
        this.locations = locations;
        this.blocks = blocks;
        this.backlog = backlog;
        this.passing = backlog.isPresent() ? backlog.get() : blocks;
        this.names = names;
        this.included = included;
    }

    /**
     * Returns at once; the files are compressed meanwhile. The first of them is the main one.
     *
     * @param kept the bytes of frames to keep, if not all are wanted
     */
    public static Recorder start(
            OutputStream out,
            String name,
            Metadata metadata,
            LiveNames live,
            List<IncludedFile> files,
            OptionalLong kept) {
        return start(BlockWriter.startFile(out, name), name, metadata, live, files, kept);
    }

    public static Recorder start(
            RecordingStream stream, Metadata metadata, LiveNames live, List<IncludedFile> files, OptionalLong kept) {
        return start(stream.blocks(), "the connection", metadata, live, files, kept);
    }

    private static Recorder start(
            BlockWriter writer,
            String name,
            Metadata metadata,
            LiveNames live,
            List<IncludedFile> files,
            OptionalLong kept) {
        writer.write(BlockHeader.METADATA, metadata.pack());
        return new Recorder(
                writer,
                kept.isPresent() ? Optional.of(new Backlog(kept.getAsLong(), name)) : Optional.empty(),
                new NameTaker(metadata.schemas(), live),
                metadata.locations().size(),
                CompletableFuture.supplyAsync(
                        () -> include(files, writer),
                        task -> Thread.ofPlatform().name("symbols").daemon().start(task)));
    }

    /** Is given all the run's locations, and writes the new ones. It has to be called before any frame of a new location is received. */
    public void extend(List<Metadata.Location> all) {
        if (all.size() > locations) {
            blocks.write(BlockHeader.LOCATIONS, Metadata.write(new Packer(), all.subList(locations, all.size())));
            locations = all.size();
        }
        names.extend(all.stream().map(Metadata.Location::schema).toList());
    }

    /** The bytes that the file would have if the run ended now. */
    public long size() {
        return blocks.written() + backlog.map(Backlog::size).orElse(0L);
    }

    /** Once a flight recorder has finished, the number of frames in its file. */
    public OptionalLong framesKept() {
        return framesKept;
    }

    /** Has the status written with the next frames, or at the end. It never waits for the file. */
    public void note(Status status) {
        unwritten.set(new TimedStatus(MonotonicClock.nanos(), status));
    }

    public void write(List<ThreadState> threads) {
        ThreadCodec.write(threads, blocks);
    }

    public void write(Table table) {
        TableCodec.write(table, blocks);
    }

    public void writeTrailOf(Hit hit) {
        passing.write(
                BlockHeader.TRAIL,
                TrailCodec.pack(TrailCodec.Owner.of(hit.frame()), hit.trail().orElseThrow()));
    }

    /** The shortfalls are asked for when the recording is finished. */
    public void endWith(Supplier<List<Shortfall>> last) {
        shortfalls = last;
    }

    @Override
    public void receive(Chunk batch) {
        if (backlog.isEmpty()) {
            writeFrames(batch);
        } else {
            batch.forEachPiece(backlog.get().stretchSize(), piece -> keep(piece, backlog.get()));
        }
        writeStatus(passing);
    }

    private void keep(Chunk piece, Backlog newest) {
        if (newest.isStretchFull()) {
            newest.endStretch();
            names.forget();
        }
        writeFrames(piece);
    }

    private void writeFrames(Chunk batch) {
        names.newIn(batch).writeTo(passing);
        passing.write(BlockHeader.FRAMES, batch.count(), batch.bytes());
    }

    @Override
    public void finish() {
        backlog.ifPresent(newest -> framesKept = OptionalLong.of(newest.moveTo(blocks)));
        writeStatus(blocks);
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

    private void writeStatus(Blocks destination) {
        TimedStatus snapshot = unwritten.getAndSet(null);
        if (snapshot != null) {
            destination.write(BlockHeader.STATUS, snapshot.pack());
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
