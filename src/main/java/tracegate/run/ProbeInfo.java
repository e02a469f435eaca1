package tracegate.run;

import java.util.Optional;
import tracegate.frames.Frame;
import tracegate.kernel.EventSchema;
import tracegate.layout.FrameLayout;
import tracegate.probe.AddressSpace;

/** What is needed to understand one probe's frames; {@code event} is there if they hold $_sdata. */
public record ProbeInfo(int tracepoint, long address, String hook, FrameLayout layout, Optional<EventSchema> event) {
    public Optional<byte[]> eventText(Frame frame, AddressSpace space) {
        return event.flatMap(
                schema -> frame.eventRecord().map(record -> space.eventText().of(schema, record)));
    }
}
