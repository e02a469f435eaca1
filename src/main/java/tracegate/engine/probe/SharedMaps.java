package tracegate.engine.probe;

import java.lang.foreign.MemorySegment;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Postponement;
import tracegate.platform.bpf.BpfMap;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.layout.MapLayout;

/** The tables and keyed variables of a run. Each is made when a program first needs it. */
public final class SharedMaps implements AutoCloseable {
    private final Map<MapLayout, BpfMap> maps = new LinkedHashMap<>();
    private @Nullable BpfMap postponed;

    synchronized BpfMap obtain(MapLayout layout) {
        return maps.computeIfAbsent(layout, _ -> BpfMap.sharedMemory(layout.name(), Math.toIntExact(layout.size())));
    }

    synchronized BpfMap postponed() {
        if (postponed == null) {
            postponed = Postponement.newMap();
        }
        return postponed;
    }

    public MemorySegment memoryOf(MapLayout layout) {
        return obtain(layout).memory();
    }

    public synchronized List<KeyedLayout> keyed() {
        return maps.keySet().stream()
                .filter(KeyedLayout.class::isInstance)
                .map(KeyedLayout.class::cast)
                .toList();
    }

    @Override
    public synchronized void close() {
        maps.values().forEach(BpfMap::close);
        maps.clear();
        if (postponed != null) {
            postponed.close();
        }
    }
}
