package tracegate.output.recording;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.SequencedMap;
import java.util.function.Consumer;
import tracegate.output.export.HitSource;
import tracegate.output.export.HitWriter;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Suggestions;
import tracegate.platform.support.Text;
import tracegate.result.values.Hit;

/** An open recording of several machines. */
public final class FleetRecording implements AutoCloseable {
    private static final int MAX_LISTED = 8;

    private final BlockFile file;
    private final long wallClockOffset;
    private final SequencedMap<String, List<BlockFile.Block>> parts = new LinkedHashMap<>();
    private final List<BlockFile.Block> merged = new ArrayList<>();

    /** A machine's next hit, and when that was by the fleet's clock. */
    private record Cursor(Iterator<Hit> rest, HitWriter writer, long shift, Hit hit) {
        long time() {
            return hit.frame().time() + shift;
        }
    }

    /** Makes a machine's writer. */
    public interface Writers {
        HitWriter of(HitSource source) throws IOException;
    }

    private FleetRecording(BlockFile file, BlockFile.Block first) {
        this.file = file;
        this.wallClockOffset = file.unpack(first).number();
        List<BlockFile.Block> part = merged;
        for (Optional<BlockFile.Block> next = file.blockAt(first.end());
                next.isPresent();
                next = file.blockAt(next.get().end())) {
            if (next.get().header().kind() != BlockHeader.MACHINE) {
                part.add(next.get());
            } else if (next.get().isWhole()) {
                String name = file.unpack(next.get()).text();
                part = name.equals(FleetFile.MERGED) ? merged : parts.computeIfAbsent(name, _ -> new ArrayList<>());
            }
        }
        // A file that was cut short may have only the start of a machine's metadata.
        parts.values().removeIf(blocks -> blocks.isEmpty() || !blocks.getFirst().isWhole());
    }

    /** Empty if the file is a recording of a run on the machine that wrote it. */
    public static Optional<FleetRecording> open(Path path) {
        BlockFile file = new BlockFile(path);
        Optional<FleetRecording> fleet = Optional.empty();
        try {
            file.checkPreamble();
            fleet = file.blockAt(BlockHeader.PREAMBLE_SIZE)
                    .filter(first -> first.isWhole() && first.header().kind() == BlockHeader.FLEET)
                    .map(first -> new FleetRecording(file, first));
            return fleet;
        } finally {
            if (fleet.isEmpty()) {
                file.close();
            }
        }
    }

    public long wallClockOffset() {
        return wallClockOffset;
    }

    /** Closing it closes this too. No name is needed if there is just one machine. */
    Recording machine(Optional<String> name) {
        List<String> names = List.copyOf(parts.keySet());
        String chosen = name.orElse(names.size() == 1 ? names.getFirst() : FleetFile.MERGED);
        if (!parts.containsKey(chosen)) {
            close();
            String all = "it has "
                    + (names.isEmpty()
                            ? "none"
                            : names.stream().limit(MAX_LISTED).collect(joining(", ")))
                    + (names.size() > MAX_LISTED ? " and more" : "");
            throw name.isPresent()
                    ? new Failure(file.path() + " has no machine " + chosen, Suggestions.among(names, chosen, all))
                    : new Failure(
                            file.path() + " is of " + Text.count(names.size(), "machine")
                                    + ", which only text and JSON can show together",
                            "choose one with --host; " + all);
        }
        return recordingOf(chosen);
    }

    private Recording recordingOf(String machine) {
        return new Recording(file, BlockHeader.VERSION, requireNonNull(parts.get(machine)));
    }

    /**
     * Writes all machines' hits in order of their wall clocks, and the merged tables in their places among those.
     *
     * @param notes is told what each machine's run or recording lacks
     */
    public void writeTo(Writers lines, HitWriter tables, Consumer<String> notes) throws IOException {
        if (merged.isEmpty() || merged.getLast().header().kind() != BlockHeader.END) {
            notes.accept(file.path() + " was cut short, and may lack its last tables");
        }
        Queue<Cursor> waiting = new PriorityQueue<>(Comparator.comparingLong(Cursor::time));
        for (String machine : parts.keySet()) {
            Recording recording = recordingOf(machine);
            recording.notices().forEach(notice -> notes.accept(machine + ": " + notice));
            long shift = recording.metadata().origin().wallClockOffset() - wallClockOffset;
            Iterator<Hit> hits = recording.hits();
            if (hits.hasNext()) {
                waiting.add(new Cursor(hits, lines.of(new HitSource(Optional.of(machine), shift)), shift, hits.next()));
            }
        }
        RecordedTables due = new RecordedTables(
                file,
                BlockHeader.VERSION,
                merged.stream()
                        .filter(block -> block.isWhole() && block.header().kind() == BlockHeader.TABLE)
                        .toList());
        while (!waiting.isEmpty()) {
            Cursor next = waiting.remove();
            due.writeUntil(next.time(), tables);
            next.writer().write(next.hit());
            if (next.rest().hasNext()) {
                next.writer().flush();
                waiting.add(new Cursor(
                        next.rest(), next.writer(), next.shift(), next.rest().next()));
            } else {
                next.writer().finish();
            }
        }
        due.writeUntil(Long.MAX_VALUE, tables);
        tables.finish();
    }

    @Override
    public void close() {
        file.close();
    }
}
