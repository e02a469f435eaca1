package tracegate.engine.run;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.OptionalInt;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.engine.probe.SharedMaps;
import tracegate.result.layout.KeyedLayout;

@Tag("root")
class KeyedMapsTest {
    @Test
    void onlyTheCallsOfDeadThreadsAreForgotten() throws IOException {
        Process gone = new ProcessBuilder("true").start().onExit().join();
        KeyedLayout layout = KeyedLayout.ofCalls(2, 2, 1);
        try (SharedMaps maps = new SharedMaps()) {
            MemorySegment memory = maps.memoryOf(layout);
            long dead = KeyedLayout.FIRST_BUCKET + KeyedLayout.FIRST_SLOT;
            long alive = dead + layout.slotSize();
            memory.set(JAVA_LONG, KeyedLayout.FIRST_BUCKET, 0b11);
            Map.of(dead, gone.pid(), alive, ProcessHandle.current().pid()).forEach((slot, thread) -> {
                memory.set(JAVA_LONG, slot + KeyedLayout.VALUE, 77);
                memory.set(JAVA_LONG, slot + layout.payload(), thread);
            });

            new KeyedMaps(maps).forgetTheDead(_ -> OptionalInt.empty());

            assertThat(memory.get(JAVA_LONG, dead + KeyedLayout.VALUE)).isZero();
            assertThat(memory.get(JAVA_LONG, alive + KeyedLayout.VALUE)).isEqualTo(77);
        }
    }
}
