package tracegate.result.run;

import java.util.Optional;
import java.util.function.Supplier;
import tracegate.result.frames.Frame;
import tracegate.result.layout.FrameLayout;
import tracegate.target.kernel.EventSchema;
import tracegate.target.kernel.EventText;

/**
 * What is needed to understand one probe's frames.
 *
 * @param event is there if they hold $_sdata
 * @param isHit false if they only tell what went on around a hit
 * @param isPlaced false if it has been left out, and so has no frames
 */
public record ProbeInfo(
        int tracepoint,
        long address,
        String hook,
        FrameLayout layout,
        Optional<EventSchema> event,
        boolean isHit,
        boolean isPlaced) {
    public ProbeInfo(int tracepoint, long address, String hook, FrameLayout layout, Optional<EventSchema> event) {
        this(tracepoint, address, hook, layout, event, true, true);
    }

    public Optional<byte[]> eventText(Frame frame, Supplier<EventText> formats) {
        return event.flatMap(
                schema -> frame.eventRecord().map(record -> formats.get().of(schema, record)));
    }
}
