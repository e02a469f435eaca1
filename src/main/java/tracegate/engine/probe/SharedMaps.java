package tracegate.engine.probe;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Postponement;
import tracegate.platform.bpf.BpfMap;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.layout.MapLayout;
import tracegate.result.layout.TableLayout;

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

    /** Offers each word of the tables and keyed variables that does not fit in 32 bits. */
    public void offerStoredWords(LongConsumer receiver) {
        List<MapLayout> layouts;
        synchronized (this) {
            layouts = List.copyOf(maps.keySet());
        }
        for (MapLayout layout : layouts) {
            MemorySegment memory = layout instanceof KeyedLayout || layout instanceof TableLayout
                    ? memoryOf(layout)
                    : MemorySegment.NULL;
            for (long at = 0; at < memory.byteSize(); at += Long.BYTES) {
                long word = memory.get(JAVA_LONG, at);
                if (word != (int) word) {
                    receiver.accept(word);
                }
            }
        }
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
