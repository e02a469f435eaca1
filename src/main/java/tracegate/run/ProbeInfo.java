package tracegate.run;

import java.util.Optional;
import tracegate.frames.Frame;
import tracegate.kernel.EventSchema;
import tracegate.layout.FrameLayout;
import tracegate.probe.AddressSpace;
import tracegate.probe.hook.Hook;

/**
 * What is needed to understand one probe's frames.
 *
 * @param event is there if they hold $_sdata
 * @param isHit false if they only tell what went on around a hit
 */
public record ProbeInfo(
        int tracepoint, long address, String hook, FrameLayout layout, Optional<EventSchema> event, boolean isHit) {
    public ProbeInfo(int tracepoint, long address, String hook, FrameLayout layout, Optional<EventSchema> event) {
        this(tracepoint, address, hook, layout, event, true);
    }

    public boolean isPlaced() {
        return !hook.equals(Hook.NONE);
    }

    public Optional<byte[]> eventText(Frame frame, AddressSpace space) {
        return event.flatMap(
                schema -> frame.eventRecord().map(record -> space.eventText().of(schema, record)));
    }
}
