package tracegate.output.recording;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.output.export.HitWriter;
import tracegate.platform.linux.ThreadState;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.data.TracedText;
import tracegate.result.frames.Drops;
import tracegate.result.frames.Frames;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.run.Tally;
import tracegate.result.tables.Table;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;

/** An open recording. Whatever the file holds, its methods throw nothing but a {@link Failure}. */
public final class Recording implements AutoCloseable {

    private final BlockFile file;
    private final int version;
    private final Metadata metadata;
    private final RecordedFrames frames;
    private final RecordedTrails trails;
    private final RecordedNames names = new RecordedNames();
    private final List<BlockFile.Block> filePieces = new ArrayList<>();
    private final List<Drops> drops = new ArrayList<>();
    private final List<BlockFile.Block> tablePieces = new ArrayList<>();
    private final List<Shortfall> shortfalls = new ArrayList<>();
    private final List<ThreadState> threads = new ArrayList<>();
    private Status lastStatus;
    private boolean complete;

    /** The first of the blocks is whole. */
    Recording(BlockFile file, int version, List<BlockFile.Block> all) {
        this.file = file;
        this.version = version;
        BlockFile.Block first = all.getFirst();
        if (first.header().kind() != BlockHeader.METADATA) {
            throw new Failure(file.path() + " does not start with its metadata", BlockFile.REMEDY);
        }
        List<BlockFile.Block> blocks = all.subList(1, all.size());
        Metadata whole = Metadata.read(file.unpack(first), version);
        for (BlockFile.Block block : blocks) {
            if (block.header().kind() == BlockHeader.LOCATIONS && block.isWhole()) {
                whole = whole.extendedBy(file.unpack(block), version);
            }
        }
        metadata = whole;
        frames = new RecordedFrames(file, metadata);
        trails = new RecordedTrails(file);
        List<Tally> unknown =
                Collections.nCopies(metadata.locations().size(), new Tally(0, 0, 0, 0, 0, 0, 0, false, 0));
        lastStatus = new Status(Optional.empty(), 0, 0, unknown, Map.of(), List.of());
        blocks.forEach(this::take);
    }

    public static Recording open(Path path) {
        return open(path, Optional.empty());
    }

    /** {@code machine} chooses among those of a fleet's recording. */
    public static Recording open(Path path, Optional<String> machine) {
        Optional<FleetRecording> fleet = FleetRecording.open(path);
        if (fleet.isEmpty() && machine.isPresent()) {
            throw new Failure(path + " was not recorded with --host or --nodes", "leave --host out");
        }
        return fleet.map(all -> all.machine(machine)).orElseGet(() -> ofOneMachine(path));
    }

    private static Recording ofOneMachine(Path path) {
        BlockFile file = new BlockFile(path);
        try {
            return new Recording(file, file.checkPreamble(), blocksIn(file));
        } catch (Failure e) {
            file.close();
            throw e;
        }
    }

    public Metadata metadata() {
        return metadata;
    }

    public Frames frames() {
        return frames;
    }

    public RecordedNames names() {
        return names;
    }

    /** When the run began, on the frames' clock. */
    public long startTime() {
        return Math.max(0, lastStatus.startMicros() * 1000 - metadata.origin().wallClockOffset());
    }

    /** The threads that were in scope at the start. */
    public List<ThreadState> threads() {
        return List.copyOf(threads);
    }

    /** Each change in the numbers of dropped frames, in order. */
    public List<Drops> drops() {
        return List.copyOf(drops);
    }

    /** What to tell the user if the file was cut short. */
    public Optional<String> cutNotice() {
        return complete
                ? Optional.empty()
                : Optional.of(file.path() + " was cut short; it has " + Text.count(frames.count(), "whole frame")
                        + ", and its counts may be behind");
    }

    /** The last status that was written. It always shows the run as stopped. */
    public Status status() {
        Stop stop = complete
                ? lastStatus.stop().orElse(new Stop.Requested())
                : new Stop.Fault("the recording was cut short", 0);
        return new Status(
                Optional.of(stop),
                lastStatus.startMicros(),
                Math.max(lastStatus.startMicros(), lastStatus.stopMicros()),
                lastStatus.tallies(),
                lastStatus.variables(),
                lastStatus.droppedByCpu());
    }

    /** What the run left out and counted, beyond what its status has. */
    public List<Shortfall> shortfalls() {
        return List.copyOf(shortfalls);
    }

    /** In order of time. */
    public Stream<Table> tables() {
        RecordedTables tables = new RecordedTables(file, version, tablePieces);
        return Stream.generate(() -> tables.takeUntil(Long.MAX_VALUE))
                .takeWhile(Optional::isPresent)
                .map(Optional::orElseThrow);
    }

    public boolean hasTrails() {
        return !trails.isEmpty();
    }

    public Hit hitOf(RawFrame frame) {
        return trails.addTo(
                new HitDecoder(metadata.schemas(), names).decode(frame),
                metadata.origin().architecture());
    }

    public boolean hasTables() {
        return !tablePieces.isEmpty();
    }

    /** Gives the writer every frame and every table, and finishes it. */
    public void writeTo(HitWriter writer) throws IOException {
        RecordedTables tables = new RecordedTables(file, version, tablePieces);
        for (Iterator<Hit> hits = hits(); hits.hasNext(); ) {
            Hit hit = hits.next();
            tables.writeUntil(hit.frame().time(), writer);
            writer.write(hit);
        }
        tables.writeUntil(Long.MAX_VALUE, writer);
        writer.finish();
    }

    Iterator<Hit> hits() {
        HitDecoder decoder = new HitDecoder(metadata.schemas(), names);
        return LongStream.range(0, frames.count())
                .mapToObj(number -> trails.addTo(
                        decoder.decode(frames.get(number)), metadata.origin().architecture()))
                .iterator();
    }

    /** What the file or its run lacks, in sentences. */
    public List<String> notices() {
        Stream<String> losses = Stream.concat(
                status().total().losses().stream(), shortfalls.stream().map(Shortfall::summary));
        return Stream.concat(cutNotice().stream(), losses.map("the recorded run had "::concat))
                .toList();
    }

    /** Writes the symbol files into an empty directory. The main one comes first; a cut file may have none. */
    public List<IncludedFile> extractFiles(Path directory) {
        return FilePieces.extract(file, filePieces, directory);
    }

    /** Up to the block that ends the recording, or to the end of a file that was cut short. */
    private static List<BlockFile.Block> blocksIn(BlockFile file) {
        BlockFile.Block first = file.blockAt(BlockHeader.PREAMBLE_SIZE)
                .filter(BlockFile.Block::isWhole)
                .orElseThrow(
                        () -> new Failure(file.path() + " was cut short before its first frame", "record it again"));
        List<BlockFile.Block> blocks = new ArrayList<>(List.of(first));
        Optional<BlockFile.Block> next = file.blockAt(first.end());
        while (next.isPresent()) {
            BlockFile.Block block = next.get();
            blocks.add(block);
            next = block.header().kind() == BlockHeader.END && block.isWhole()
                    ? Optional.empty()
                    : file.blockAt(block.end());
        }
        return blocks;
    }

    private void take(BlockFile.Block block) {
        if (block.header().kind() == BlockHeader.FRAMES) {
            frames.add(block);
        } else if (block.isWhole()) {
            switch (block.header().kind()) {
                case BlockHeader.STATUS -> take(TimedStatus.read(file.unpack(block), metadata));

                case BlockHeader.THREADS -> threads.addAll(ThreadCodec.read(file.unpack(block)));
                case BlockHeader.TRAIL -> trails.add(block);
                case BlockHeader.TABLE -> tablePieces.add(block);
                case BlockHeader.SHORTFALLS -> {
                    Unpacker in = file.unpack(block);
                    shortfalls.addAll(
                            in.list(() -> new Shortfall(TracedText.oneLine(in.text()), TracedText.oneLine(in.text()))));
                }
                case BlockHeader.FILE_PIECE -> filePieces.add(block);
                case BlockHeader.END -> complete = true;
                default -> names.take(block.header().kind(), () -> file.unpack(block));
            }
        }
    }

    private void take(TimedStatus snapshot) {
        if (!snapshot.status().droppedByCpu().equals(lastStatus.droppedByCpu())) {
            drops.add(new Drops(snapshot.time(), snapshot.status().droppedByCpu()));
        }
        lastStatus = snapshot.status();
    }

    @Override
    public void close() {
        file.close();
    }
}
