package tracegate.output.recording;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import tracegate.output.export.HitWriter;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;

/** The tables in a file, which are read one at a time. One whose last piece is missing is left out. */
final class RecordedTables {
    private final BlockFile file;
    private final int version;
    private final Iterator<BlockFile.Block> blocks;
    private Optional<Table> next;

    RecordedTables(BlockFile file, int version, List<BlockFile.Block> blocks) {
        this.version = version;
        this.file = file;
        this.blocks = blocks.iterator();
        this.next = read();
    }

    /** The next, unless it is from after this time. */
    Optional<Table> takeUntil(long time) {
        Optional<Table> due = next.filter(table -> table.time() <= time);
        if (due.isPresent()) {
            next = read();
        }
        return due;
    }

    void writeUntil(long time, HitWriter writer) throws IOException {
        for (Optional<Table> table = takeUntil(time); table.isPresent(); table = takeUntil(time)) {
            writer.write(table.get());
        }
    }

    private Optional<Table> read() {
        List<Table.Row> rows = new ArrayList<>();
        Set<TableSpec> specs = new HashSet<>();
        while (blocks.hasNext()) {
            Unpacker in = file.unpack(blocks.next());
            TableCodec.Piece piece = TableCodec.read(in, version);
            Table part = piece.table();
            specs.add(part.spec());
            in.require(specs.size() == 1, "the pieces of a table do not belong together");
            rows.addAll(part.rows());
            if (piece.isLast()) {
                return Optional.of(new Table(part.spec(), part.time(), rows, part.omitted(), part.lost()));
            }
        }
        return Optional.empty();
    }
}
