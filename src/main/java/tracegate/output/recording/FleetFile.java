package tracegate.output.recording;

import java.io.OutputStream;
import java.nio.ByteBuffer;
import tracegate.result.tables.Table;

/** Writes one recording of several machines: their own blocks as those arrive, and their merged tables. For any thread. */
public final class FleetFile implements AutoCloseable {
    /** The name of the fleet's own part, which no machine has. */
    static final String MERGED = "";

    private final BlockWriter file;
    private String current = MERGED;

    /** One machine's share of the file. */
    public record Part(FleetFile file, String machine) {
        Blocks blocks() {
            return (kind, frames, payload) -> file.write(machine, kind, frames, payload);
        }
    }

    /** {@code wallClockOffset} is that of the clock that the merged tables are on. */
    public FleetFile(OutputStream out, String name, long wallClockOffset) {
        file = BlockWriter.startFile(out, name);
        file.write(BlockHeader.FLEET, new Packer().number(wallClockOffset));
    }

    public void write(Table merged) {
        TableCodec.write(merged, new Part(this, MERGED).blocks());
    }

    private synchronized void write(String machine, int kind, int frames, ByteBuffer payload) {
        if (!machine.equals(current)) {
            file.write(BlockHeader.MACHINE, new Packer().text(machine));
            current = machine;
        }
        file.write(kind, frames, payload);
    }

    @Override
    public void close() {
        new Part(this, MERGED).blocks().write(BlockHeader.END, new Packer());
        file.close();
    }
}
