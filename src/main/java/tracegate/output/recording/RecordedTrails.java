package tracegate.output.recording;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.arch.Architecture;
import tracegate.platform.support.Lazy;
import tracegate.result.values.Hit;

/** The trails in a file. Each may be far from the frame of its hit, and is read when that is. */
final class RecordedTrails {
    private final BlockFile file;
    private final List<BlockFile.Block> blocks = new ArrayList<>();
    private final Lazy<Map<TrailCodec.Owner, BlockFile.Block>> byOwner = new Lazy<>(this::index);

    RecordedTrails(BlockFile file) {
        this.file = file;
    }

    void add(BlockFile.Block block) {
        blocks.add(block);
    }

    boolean isEmpty() {
        return blocks.isEmpty();
    }

    Hit addTo(Hit hit, Architecture recorded) {
        BlockFile.Block block = isEmpty() ? null : byOwner.get().get(TrailCodec.Owner.of(hit.frame()));
        if (block == null) {
            return hit;
        }
        Unpacker in = file.unpack(block).on(recorded);
        TrailCodec.Owner.read(in);
        return hit.with(TrailCodec.read(in));
    }

    private Map<TrailCodec.Owner, BlockFile.Block> index() {
        Map<TrailCodec.Owner, BlockFile.Block> all = new HashMap<>();
        blocks.forEach(block -> all.put(TrailCodec.Owner.read(file.unpack(block)), block));
        return all;
    }
}
