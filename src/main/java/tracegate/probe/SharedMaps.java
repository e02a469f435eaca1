package tracegate.probe;

import java.lang.foreign.MemorySegment;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tracegate.bpf.BpfMap;
import tracegate.layout.KeyedLayout;
import tracegate.layout.MapLayout;

/** The tables and keyed variables of a run. Each is made when a program first needs it. */
public final class SharedMaps implements AutoCloseable {
    private final Map<MapLayout, BpfMap> maps = new LinkedHashMap<>();

    synchronized BpfMap obtain(MapLayout layout) {
        return maps.computeIfAbsent(layout, _ -> BpfMap.sharedMemory(layout.name(), Math.toIntExact(layout.size())));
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
    }
}
